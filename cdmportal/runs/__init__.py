"""Calculations and the pages that show their stored results."""
