"""Periods, units, sources, problems and formatting, which every other layer uses."""
