"""These modules render a result as typeset equations, as spreadsheet formulas and as plain tables."""
