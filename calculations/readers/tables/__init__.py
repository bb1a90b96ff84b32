"""Read a sheet as a table with a header, columns and rows of data."""
