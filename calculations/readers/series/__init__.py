"""Read logged series, block by block."""
