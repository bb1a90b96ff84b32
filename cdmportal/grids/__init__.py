"""Grid emission factors, calculated from a fleet and shared by an organisation's projects."""
