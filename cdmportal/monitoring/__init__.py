"""Monitoring data: uploaded or typed, and never overwritten."""
