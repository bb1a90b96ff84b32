"""The default factors."""
