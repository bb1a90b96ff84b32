"""Tables of a grid's power plants."""
