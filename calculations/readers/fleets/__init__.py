"""Read tables of a grid's power plants."""
