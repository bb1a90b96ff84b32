"""The scope of a quantity says what it belongs to, such as one fuel in the first quarter of 2021."""

from dataclasses import dataclass
from datetime import date

from calculations.common.formatting import day_text
from calculations.common.periods import Span

VALUES_FROM, UNLIMITED = "with the values from", "without the yearly limit"


@dataclass(frozen=True, slots=True)
class Scope:
    # This names a fuel, a plant, a stream or an alternative. It is empty for the project as a whole.
    subject: str = ""
    span: Span | None = None
    # In a year that a dated value cuts, this is the day whose values were used.
    values_from: date | None = None
    is_unlimited: bool = False
    # This names a second calculation of the same days, such as "estimate".
    variant: str = ""

    def __bool__(self) -> bool:
        return bool(self.subject or self.span or self.variant)

    def __str__(self) -> str:
        dated = self.values_from and f"{VALUES_FROM} {day_text(self.values_from)}"
        parts = (self.subject, self.span, dated, self.is_unlimited and UNLIMITED)
        text = ", ".join(str(part) for part in parts if part)
        return f"{text} ({self.variant})".strip() if self.variant else text

    @property
    def is_plain_span(self) -> bool:
        """Return whether the scope is a year or a period, and nothing more."""
        return self.span is not None and self == Scope(span=self.span)


NO_SCOPE = Scope()
