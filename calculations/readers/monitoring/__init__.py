"""Tables of readings, fuels and analyses."""
