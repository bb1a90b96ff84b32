"""Comparing the tonnes that somebody claims, and the figures behind them, with the portal's result."""
