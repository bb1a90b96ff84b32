"""Sheets get names that say what is on them, within Excel's rules."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

LONGEST = 31
FORBIDDEN = re.compile(r"[\[\]:*?/\\'\"\x00-\x1f\ud800-\udfff\ufffe\uffff\U00010000-\U0010ffff]")
# Excel reads _x0041_ in a sheet's name as "A", so formulas that spell the name out would not find the sheet.
ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4})")
SHORTER_WORDS = {"with valid data": "valid", "without valid data": "gaps"}
WORD = re.compile(r"\b[^\W\d_]+\b\.?")
SHORTEST_WORD, LEAST_ROOM = 4, 9


@dataclass(frozen=True)
class Title:
    """A sheet's name in parts. Only the subject is shortened to fit, because the rest tells sheets apart."""

    subject: str
    # This says which calculation the sheet serves, unless that is the one of the monitored data.
    purpose: str = ""
    details: tuple[str, ...] = ()

    def with_detail(self, detail: str) -> "Title":
        return replace(self, details=(*self.details, detail)) if detail else self

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.purpose, self.subject, *self.details)))

    def fitted(self) -> str:
        subject = _legal(self.subject) or "Data"
        room = LONGEST - len(_legal(str(replace(self, subject="x")))) + 1
        name = _legal(str(replace(self, subject=_shortened(subject, max(room, LEAST_ROOM)))))
        return _without_middle(name, LONGEST)


class SheetNames:
    def __init__(self, reserved: Iterable[str]) -> None:
        # Excel keeps "History" for itself.
        self._taken = {name.casefold() for name in (*reserved, "History")}

    def new(self, title: Title) -> str:
        name, part = title.fitted(), 1
        while name.casefold() in self._taken:
            # Only a user's own names get here, such as a fuel that is called "Summary".
            name = title.with_detail(f"more data {part}" if part > 1 else "more data").fitted()
            part += 1
        self._taken.add(name.casefold())
        return name


def _legal(text: str) -> str:
    return " ".join(FORBIDDEN.sub(" ", ESCAPE.sub(" ", text)).split())


def _shortened(text: str, length: int) -> str:
    """Abbreviate the longest words first, so that every word stays. Any of them may be the one that differs."""
    for words, shorter in SHORTER_WORDS.items():
        text = text.replace(words, shorter) if len(text) > length else text
    while len(text) > length:
        longest = max(WORD.findall(text), key=len, default="")
        if len(longest) <= SHORTEST_WORD:
            break
        text = text.replace(longest, f"{longest[:-2]}.", 1)
    return _without_middle(text, length)


def _without_middle(text: str, length: int) -> str:
    if len(text) <= length:
        return text
    end = length // 2
    return f"{text[: length - end - 1].rstrip()}…{text[-end:].lstrip()}"


def with_year(title: str, year: str) -> str:
    """Shorten "Inlet: hours with valid data" to "Inlet 2021 with valid data". The last words tell tables apart."""
    subject, _, rest = title.partition(": ")
    words = rest.split()
    while words and len(" ".join([subject, year, *words])) > LONGEST:
        del words[0]
    return " ".join([subject, year, *words])
