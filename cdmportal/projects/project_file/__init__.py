"""Exporting projects as project files, and importing them."""
