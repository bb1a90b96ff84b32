"""Fuels by the names that people use for them."""

import re
from functools import cache

from calculations.common.problems import BadValue, quoted, suggestion
from calculations.defaults import CATEGORIES, Fuel, ipcc_fuels

EVERYDAY_NAMES = {
    "Gas/Diesel Oil": (
        "diesel", "diesel oil", "diesel fuel", "gas oil", "HSD", "high speed diesel", "LDO", "light diesel oil",
    ),
    "Residual Fuel Oil": ("HFO", "heavy fuel oil", "furnace oil", "LSHS", "mazut", "bunker C"),
    "Liquefied Petroleum Gases": ("LPG", "liquefied petroleum gas"),
    "Petroleum Coke": ("petcoke",),
    "Natural Gas": ("NG", "LNG", "RLNG", "CNG", "liquefied natural gas"),
    "Lignite": ("brown coal",),
    "Other Bituminous Coal": ("bituminous coal", "bituminous"),
    "Sub-Bituminous Coal": ("sub-bituminous",),
    "Motor Gasoline": ("petrol", "gasoline"),
    "Other Kerosene": ("kerosene",),
    "Naphtha": ("naptha",),
    "Crude Oil": ("crude",),
}  # fmt: skip
# These name a fuel, but not which of the IPCC's: that must be asked.
QUALIFIER = (
    "(?:imported|domestic|indian|indigenous|national|local|raw|washed|blended|steam|hard|secondary|fuel)"
)
VAGUE_NAME = re.compile(rf"{QUALIFIER}{{0,2}}({'|'.join(CATEGORIES)}){QUALIFIER}?")
WORD = re.compile(r"[^\W_]+")


def folded_fuel(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _spellings() -> dict[str, Fuel]:
    return {
        folded_fuel(spelling): fuel
        for name, fuel in ipcc_fuels().items()
        for spelling in (name, *EVERYDAY_NAMES.get(name, ()))
    }


def category_named(text: str) -> str:
    """Return the category of a name such as "Imported coal", or an empty string for any other text."""
    return vague[1] if (vague := VAGUE_NAME.fullmatch(folded_fuel(text))) else ""


def names_a_fuel(text: str) -> bool:
    return folded_fuel(text) in _spellings() or bool(category_named(text))


def grade_name(name: str, category: str) -> str:
    """Return a file's own name for one grade of a fuel, in the form "Imported coal". Plain "Coal" names none."""
    words = [word for word in WORD.findall(name) if word.casefold() != category]
    return " ".join([*words, category]) if words else ""


def is_of_grade(lot_reference: str, reference: str, category: str) -> bool:
    """Whether a lot's reference, such as "Imported coal, R12", starts with a grade that another reference names."""
    *grade, last = WORD.findall(lot_reference.partition(",")[0].casefold()) or [""]
    return last == category and bool(grade) and set(grade) <= set(WORD.findall(reference.casefold()))


def find_fuel(text: str, *, or_category: bool = False) -> Fuel:
    """Find an IPCC fuel by name or, where allowed, a bare `coal`, `oil` or `gas`, which has no defaults."""
    folded = folded_fuel(text)
    if folded in _spellings():
        return _spellings()[folded]
    if or_category and folded in CATEGORIES:
        return Fuel(folded, folded)
    if category := category_named(text):
        names = (name for name, fuel in ipcc_fuels().items() if fuel.category == category)
        likely = filter(re.compile("Bituminous|^Lignite|Diesel|Residual|Natural Gas$").search, names)
        hint = f" Did you mean {' or '.join(map(quoted, likely))}?"
    else:
        hint = suggestion(text, ipcc_fuels()) or ' Use a name such as "Lignite" or "Natural Gas".'
    raise BadValue(f"{quoted(text)} is not the name of an IPCC fuel.{hint}")
