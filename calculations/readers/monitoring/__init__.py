"""Read tables of readings, fuels and analyses."""
