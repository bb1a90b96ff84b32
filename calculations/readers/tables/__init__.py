"""A sheet as a table: its header, its columns and its rows of data."""
