"""Renderings of the graph of quantities: typeset equations, spreadsheet formulas and plain tables."""
