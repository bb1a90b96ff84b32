"""Quantities, which record their own arithmetic as a graph, and that graph in storage."""
