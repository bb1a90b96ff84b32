"""These settings say how a file is to be read."""
