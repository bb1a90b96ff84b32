"""Runs of the calculation, and the pages that show their stored results."""
