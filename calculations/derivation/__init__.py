"""Monitored values that follow from a plant's raw records: channels, formulas and laboratory analyses."""
