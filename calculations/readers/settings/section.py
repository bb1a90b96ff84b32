"""Read one table of a TOML document, key by key."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from calculations.common.periods import Span
from calculations.common.problems import Problems, quoted, suggestion
from calculations.common.sources import Source
from calculations.inputs.parameters import LONGEST_TEXT, as_day, text_value

T = TypeVar("T")


class Section:
    """One table of the document. A value that cannot be parsed is noted as a problem, and comes back as None."""

    def __init__(self, raw: object, place: str, problems: Problems, keys: Iterable[str]) -> None:
        self.place, self.problems = place, problems
        self.raw: Mapping[str, object] = raw if isinstance(raw, dict) else {}
        if not isinstance(raw, dict):
            problems.add(place, f"Expected a table of keys and values, but found {quoted(raw)}.")
        keys = list(keys)
        for key in self.raw:
            if key not in keys:
                problems.add(place, f"{quoted(key)} is not a key that belongs here.{suggestion(key, keys)}")

    def get(self, key: str, parse: Callable[[object], T], *, required: bool = True) -> T | None:
        if key not in self.raw:
            if required:
                self.problems.add(self.place, f'"{key}" is missing.')
            return None
        with self.problems.at(f"{self.place}, {key}"):
            return parse(self.raw[key])
        return None

    def optional(self, key: str, parse: Callable[[object], T]) -> T | None:
        return self.get(key, parse, required=False)

    def text(self, key: str, longest: int = LONGEST_TEXT, *, required: bool = False) -> str:
        return self.get(key, lambda raw: text_value(raw, longest), required=required) or ""

    def sourced(self, key: str, parse: Callable[[object, Source], T], *, required: bool = False) -> T | None:
        """Parse a value that names this entry as its source."""
        return self.get(key, lambda raw: parse(raw, self.source(key)), required=required)

    def fail(self, cause: str, key: str = "") -> None:
        self.problems.add(f"{self.place}, {key}" if key else self.place, cause)

    def table(self, key: str, keys: Iterable[str]) -> "Section":
        return Section(self.raw.get(key, {}), f"{self.place}, {key}", self.problems, keys)

    def sections(self, key: str, noun: str, keys: Iterable[str], most: int) -> list["Section"]:
        raw = self.raw.get(key, [])
        if not isinstance(raw, list) or len(raw) > most:
            self.fail(f"Expected a list of at most {most:,} tables.", key)
            return []
        entries = enumerate(raw, start=1)
        return [Section(entry, f"{self.place}, {noun} {n}", self.problems, keys) for n, entry in entries]

    def source(self, key: str) -> Source:
        return Source("entry", f"{self.place}, {key}")

    def span(self) -> Span | None:
        start, end = self.get("start", as_day), self.get("end", as_day)
        if start and end and end < start:
            self.problems.add(self.place, "The end is before the start.")
            return None
        return Span(start, end) if start and end else None
