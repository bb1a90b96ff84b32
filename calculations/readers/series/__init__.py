"""Readers of logged series, block by block."""
