"""Sheets get names that say what is on them, within Excel's rules."""

import re
from collections.abc import Iterable

LONGEST = 31
FORBIDDEN = re.compile(r"[\[\]:*?/\\'\"\x00-\x1f\ud800-\udfff\ufffe\uffff\U00010000-\U0010ffff]")
# Excel reads _x0041_ in a sheet's name as "A", so formulas that spell the name out would not find the sheet.
ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4})")


class SheetNames:
    def __init__(self, reserved: Iterable[str]) -> None:
        # Excel keeps "History" for itself.
        self._taken = {name.casefold() for name in (*reserved, "History")}

    def new(self, wanted: str) -> str:
        wanted = " ".join(FORBIDDEN.sub(" ", ESCAPE.sub(" ", wanted)).split()) or "Data"
        name, number = _cut(wanted, LONGEST), 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{_cut(wanted, LONGEST - len(f' ({number})'))} ({number})"
        self._taken.add(name.casefold())
        return name


def _cut(text: str, length: int) -> str:
    if len(text) <= length:
        return text
    words = text[: length + 1].rpartition(" ")[0]
    return (words if len(words) > length // 2 else text[:length]).rstrip(" ,")


def with_year(title: str, year: str) -> str:
    """Shorten "Inlet: hours with valid data" to "Inlet 2021 with valid data". The last words tell tables apart."""
    subject, _, rest = title.partition(": ")
    words = rest.split()
    while words and len(" ".join([subject, year, *words])) > LONGEST:
        del words[0]
    return " ".join([subject, year, *words])
