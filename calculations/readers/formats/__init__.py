"""Turn a file's bytes into sheets of cells."""
