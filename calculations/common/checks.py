"""Checks: errors and warnings about input that was readable, such as a gap in the data."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from calculations.common.formatting import listed
from calculations.common.periods import Span, merged

MOST_GAPS_NAMED = 15


@dataclass(frozen=True)
class FixLocation:
    """The page and field where the user can fix what a check reports."""

    section: Literal[
        "project", "registration", "periods", "parameters", "fleet", "plant", "data", "series", "quality",
        "assessment",
    ]  # fmt: skip
    crediting_period: int = 0
    # A parameter's symbol, a plant, a fuel or a stream, according to the section.
    name: str = ""
    day: date | None = None


@dataclass(frozen=True)
class Gap:
    """Days on which a value is missing."""

    # The value in words, such as "Net generation (EG)".
    subject: str
    span: Span
    advice: str
    # Whether the advice is worded so that it also fits several values that lack the same days.
    is_advice_general: bool = False


@dataclass(frozen=True)
class Check:
    code: str
    level: Literal["error", "warning"]
    message: str
    # This is its public name, in the JSON and in a frame of checks. Our own code calls it `fix_at`.
    mend: FixLocation
    # What lets a result report many gaps as one check.
    gap: Gap | None = None
    # The days that a gap of any other kind lies in, for the coverage calendar.
    days: tuple[Span, ...] = ()

    @property
    def fix_at(self) -> FixLocation:
        return self.mend

    @property
    def missing_days(self) -> tuple[Span, ...]:
        return (self.gap.span,) if self.gap else self.days

    def as_dict(self) -> dict[str, object]:
        fix_at = {**vars(self.fix_at), "day": self.fix_at.day.isoformat() if self.fix_at.day else None}
        return {"code": self.code, "level": self.level, "message": self.message, "mend": fix_at}


def error(code: str, message: str, fix_at: FixLocation) -> Check:
    return Check(code, "error", message, fix_at)


def warning(code: str, message: str, fix_at: FixLocation) -> Check:
    return Check(code, "warning", message, fix_at)


def gap_error(gap: Gap, fix_at: FixLocation) -> Check:
    return Check("data-gap", "error", f"{gap.subject} is missing for {gap.span}. {gap.advice}", fix_at, gap)


def merge_gap_checks(checks: Iterable[Check]) -> Iterator[Check]:
    """Return the checks with gaps merged: one check for each value, shared by values that lack the same days."""
    by_subject: dict[tuple[str, str], list[tuple[Span, FixLocation]]] = defaultdict(list)
    others, general = [], set()
    for check in checks:
        if check.gap:
            if check.gap.is_advice_general:
                general.add(check.gap.advice)
            by_subject[check.gap.subject, check.gap.advice].append((check.gap.span, check.fix_at))
        else:
            others.append(check)
    by_days: dict[tuple[Span, ...], list[tuple[str, str]]] = defaultdict(list)
    for key, gaps in by_subject.items():
        by_days[tuple(merged(span for span, _ in gaps))].append(key)
    for spans, keys in by_days.items():
        subjects = listed((subject for subject, _ in keys), MOST_GAPS_NAMED, ", ")
        days = listed(spans, MOST_GAPS_NAMED)
        _, advice = keys[0]
        if len(keys) > 1 and not all(other == advice and other in general for _, other in keys):
            advice = "Add them. A blank cell never counts as 0."
        one, several = f"{subjects} is missing for {days}", f"These values are missing for {days}: {subjects}"
        _, first_fix_at = by_subject[keys[0]][0]
        yield error("data-gap", f"{one if len(keys) == 1 else several}. {advice}", first_fix_at)
    yield from others


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is above a limit by more than floating-point noise. The limit itself passes."""
    return value > limit + abs(limit) * 1e-12
