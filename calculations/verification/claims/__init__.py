"""Bridges the tonnes that somebody claims for a period to the portal's result, cause by cause."""
