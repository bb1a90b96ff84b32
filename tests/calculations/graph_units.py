"""The unit that follows from a graph's arithmetic, worked out from the units of its named nodes."""

import re
from collections import Counter

from calculations.common.units import GJ_PER_MWH
from calculations.engine.apportioning import SHARING
from calculations.methodologies.am0021.equations import GRAMS

# MWh and GJ count as different units here, and so do g and t. A forgotten conversion is then a wrong unit.
CONSTANTS = {GJ_PER_MWH: "GJ/MWh", GRAMS: "g/t"}
SAME_UNIT = ("add", "subtract", "minimum", "maximum")
KEEP_THE_FIRST = ("floor", "round", "sum_rows", "take", "sum_groups", "sum", "mean", "highest", "deviation")


class UnitError(AssertionError):
    pass


def parse(unit, credit=""):
    """Return the powers of the base units. A tonne of any gas is a tonne."""
    unit = re.sub(r" (CO2e?|N2O|CH4)|%|plants", "", unit).replace("credits", credit)
    top, _, bottom = unit.partition("/")
    return _times(_base(top), _base(bottom), -1)


def _base(name):
    return {"MWh": {"MW": 1, "h": 1}, "": {}, "day": {}}.get(name, {name: 1})


def _times(left, right, sign=1):
    powers = Counter(left)
    powers.update({base: sign * power for base, power in right.items()})
    return {base: power for base, power in powers.items() if power}


def _common(units):
    known = [unit for unit in units if unit is not None]
    if any(unit != known[0] for unit in known):
        raise UnitError(f"These units meet in one sum or comparison: {known}")
    return known[0] if known else None


def unit_of(node, credit):
    """Return None for a value that fits any unit: 0, or an undefined one."""
    if node.name:
        return parse(node.name.unit, credit)
    if node.op == "constant":
        return parse(CONSTANTS.get(node.value, "")) if abs(node.value) > 0 else None
    units = [unit_of(operand, credit) for operand in node.operands]
    if node.op in (*SAME_UNIT, "mean_within"):
        return _common(units)
    if node.op in KEEP_THE_FIRST:
        return units[0]
    if node.op in ("greater", "at_most"):
        _common(units)
        return {}
    if node.op == "where":
        return _common(units[1:])
    sign = {"multiply": 1, "divide": -1}[node.op]
    return None if None in units else _times(*units, sign)


def check_unit(node):
    """Raise `UnitError` unless a named node's arithmetic gives the unit that it declares."""
    # The ledger turns tonnes into credits. Once they are being shared out, credits are only counted.
    credit = "" if node.sources[0].text == SHARING else "t"
    try:
        _common([unit_of(node, credit), unit_of(node.operands[0], credit)])
    except UnitError as error:
        raise UnitError(f"{node.name.symbol}, {node.name.label}: {error}") from None
