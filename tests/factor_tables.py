"""Other default factors for a test. All figures are invented."""

from functools import reduce

from calculations.defaults import shipped_factors
from calculations.readers.formats.sheets import File
from calculations.readers.project.factors import complete_factors, factors_text, read_factor_rows, with_factor


def table(*rows):
    """Each row is "factor,country,from,to,value,unit"."""
    return "\n".join(["factor,country,from,to,value,unit,source", *(f"{row},Invented" for row in rows)])


def changed(*rows):
    new = read_factor_rows(File("factors.csv", table(*rows).encode())) if rows else []
    return complete_factors("2", reduce(with_factor, new, shipped_factors().entries), "factors.csv")


def carry(example, *rows):
    """Give an example the shipped factors with these rows laid over them."""
    example.document["factors_version"] = "2"
    example.document["factors"] = {"1": factors_text(shipped_factors()), "2": factors_text(changed(*rows))}
