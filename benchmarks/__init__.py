"""Measurements, and the throw-away servers that they and the tests run against."""
