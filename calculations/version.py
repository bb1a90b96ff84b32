"""The program's version. Every run records it, and a result from another version counts as out of date."""

__version__ = "0.2.0"
