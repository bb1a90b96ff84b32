"""Parse the text of a cell as a number, a date, a time or a heading."""
