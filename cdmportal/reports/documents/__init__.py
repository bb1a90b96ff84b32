"""The contents of the reports, and their rendering as PDF and Word."""
