"""Find the moisture basis of a laboratory's value, as a heading or a cell states it."""

import re
from collections.abc import Sequence

from calculations.common.problems import BadValue, quoted
from calculations.readers.formats.cells import Cell, as_text

AS_RECEIVED, AIR_DRIED, DRY = "as-received", "ad", "dry"
# The first that fits counts, so "dry ash free" and "air dry" come before "dry".
SPELLINGS = {
    "dry and ash-free": r"d\.?a\.?f|dmmf|maf|(dry|moisture)[ ,&_-]*(and )?(ash|mineral[ -]matter)[ _-]?free",
    "equilibrated": r"equilibrated|e\.?b",
    AS_RECEIVED: r"a\.?r\.?b|a\.?r|afb|as[ _-]?(received|recd|fired)",
    AIR_DRIED: r"a\.?d\.?b|a\.?d|air[ _-]?dr(y|ied)|as[ _-]?(determined|analy[sz]ed)",
    DRY: r"d\.?b|(oven[ -])?dry|moisture[ -]free|(?<=[,(_])d",
}
PATTERNS = {
    basis: re.compile(rf"(?i)(?<![a-z])(on (an? )?)?({words})\.?([ _-]basis)?(?![a-z])")
    for basis, words in SPELLINGS.items()
}
USABLE = (AS_RECEIVED, AIR_DRIED, DRY)
# The values whose size depends on the basis.
DEPEND_ON_BASIS = ("GCV", "NCV", "w_C")


def split_basis(text: str) -> tuple[str, str]:
    """Return a heading without the words for its basis, and that basis. The basis is empty if there is none."""
    for basis, pattern in PATTERNS.items():
        if pattern.search(text):
            rest = re.sub(r"(?<=[(\[])[ ,;]+|[ ,;_-]+(?=[)\]]|$)", "", pattern.sub("", text, count=1))
            return " ".join(re.sub(r"\(\)|\[\]", "", rest).split()).strip(",;- "), basis
    return text, ""


def split_bases(parts: Sequence[str]) -> tuple[list[str], str]:
    """Split the basis off a heading of several rows. The lowest row that states a basis counts."""
    split = [split_basis(part) for part in parts]
    return [rest for rest, _ in split if rest], next((basis for _, basis in reversed(split) if basis), "")


def key_on_basis(key: str, basis: str, heading: str) -> str | None:
    """Return the field for a value on a basis, or None if a basis says nothing about such a value."""
    if key in DEPEND_ON_BASIS:
        if basis not in USABLE:
            raise BadValue(unusable(basis))
        return key if basis == AS_RECEIVED else f"{key}_{basis}"
    if key == "moisture" and re.search(r"(?i)total|\bT\.?M\b", heading):
        return key
    if key == "moisture":
        return {AS_RECEIVED: key, AIR_DRIED: "moisture_ad"}.get(basis)
    if key == "FC":
        # Coal "as received" is what was delivered, and a dry tonne is not a weighed one.
        return key if "fired" in heading.casefold() else None
    return key if key == "EF_CO2" or (key, basis) == ("moisture_ad", AIR_DRIED) else None


def unusable(basis: str) -> str:
    return (
        f"Values that are {basis} cannot be brought to the basis on which fuel is weighed. "
        "Give them as received, air-dried or dry."
    )


def names_a_basis(text: str) -> bool:
    rest, basis = split_basis(text)
    return bool(basis) and not rest


def as_sample_basis(cell: Cell) -> str:
    if not names_a_basis(text := as_text(cell)):
        raise BadValue(f"{quoted(text)} is not one of as-received, air-dried, dry.")
    if (basis := split_basis(text)[1]) not in USABLE:
        raise BadValue(unusable(basis))
    return basis
