"""The project design document (PDD) and its own sections."""
