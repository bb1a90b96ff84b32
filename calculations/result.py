"""What a calculation gives back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from calculations.checks import Check
from calculations.methodology import Interpretation
from calculations.periods import Span
from calculations.quantity import Quantity
from calculations.trace import Trace, json_number

if TYPE_CHECKING:
    import pandas

Table = Literal["years", "monitoring_periods", "vintages"]


@dataclass(frozen=True)
class PeriodResult:
    """The figures of an accounting year, a monitoring period or a calendar vintage, by symbol."""

    span: Span
    values: Mapping[str, Quantity]
    binding: str = ""
    # The calculation stopped before the period's end, so `span` is shorter than declared.
    partial: bool = False


@dataclass(frozen=True)
class CreditingResult:
    span: Span
    values: Mapping[str, Quantity]
    details: Mapping[str, Any] = field(default_factory=dict)
    exhibits: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RegisterEntry:
    interpretation: Interpretation
    # Our total reductions less those of the other reading, in tonnes.
    effect: float | None


@dataclass(frozen=True)
class Result:
    name: str
    methodology: str
    version: str
    program_version: str
    factors_version: str
    # The last day calculated; None if there was nothing to calculate.
    through: date | None
    crediting_periods: tuple[CreditingResult, ...]
    years: tuple[PeriodResult, ...]
    monitoring_periods: tuple[PeriodResult, ...]
    vintages: tuple[PeriodResult, ...]
    totals: Mapping[str, Quantity]
    checks: tuple[Check, ...]
    register: tuple[RegisterEntry, ...]

    @property
    def has_errors(self) -> bool:
        return any(check.level == "error" for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        """The result in plain values, as `cdmportal calculate --json` prints it."""
        return _replaced(self._outline(), _is_quantity, _plain)

    def as_frame(self, table: Table = "years") -> "pandas.DataFrame":
        """One of the result's tables for pandas, with a row for each period."""
        import pandas  # Only here: importing it takes longer than most calculations.

        rows = [
            {"start": row.span.start, "end": row.span.end, **{k: float(v) for k, v in row.values.items()}}
            for row in getattr(self, table)
        ]
        return pandas.DataFrame(rows)

    def trace(self) -> Trace:
        """The graph behind every figure of the result."""
        return Trace(_quantities([self._outline(), [period.exhibits for period in self.crediting_periods]]))

    def linked(self, trace: Trace) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The summary and each crediting period's exhibits, with every figure's number in the trace."""

        def link(quantity: Quantity) -> dict[str, Any]:
            unit = quantity.name.unit if quantity.name else ""
            return {"value": _plain(quantity), "unit": unit, "node": trace.number(quantity)}

        exhibits = [period.exhibits for period in self.crediting_periods]
        return _replaced(self._outline(), _is_quantity, link), _replaced(exhibits, _is_quantity, link)

    def _outline(self) -> dict[str, Any]:
        tables = [row.values for rows in (self.crediting_periods, self.years) for row in rows]
        named = {key: value.name for values in tables for key, value in values.items() if value.name}
        return {
            "name": self.name,
            "methodology": self.methodology,
            "version": self.version,
            "program_version": self.program_version,
            "factors_version": self.factors_version,
            "through": self.through.isoformat() if self.through else None,
            "crediting_periods": [
                {**period.span.as_dict(), "values": period.values, **period.details}
                for period in self.crediting_periods
            ],
            "years": [
                {**year.span.as_dict(), "values": year.values, "binding": year.binding} for year in self.years
            ],
            "monitoring_periods": [
                {**period.span.as_dict(), **period.values, "partial": period.partial}
                for period in self.monitoring_periods
            ],
            "vintages": [{**vintage.span.as_dict(), **vintage.values} for vintage in self.vintages],
            "totals": self.totals,
            "symbols": {key: {"label": name.label, "unit": name.unit} for key, name in named.items()},
            "checks": [check.as_dict() for check in self.checks],
            "register": [{**vars(entry.interpretation), "effect": entry.effect} for entry in self.register],
        }


def unlinked(summary: dict[str, Any]) -> dict[str, Any]:
    """`Result.as_dict()` from the summary that `Result.linked()` made."""
    return _replaced(summary, lambda item: isinstance(item, dict) and "node" in item, _linked_value)


def _linked_value(figure: dict[str, Any]) -> float | None:
    return figure["value"]


def _is_quantity(item: Any) -> bool:
    return isinstance(item, Quantity)


def _plain(quantity: Quantity) -> float | None:
    value = json_number(float(quantity))
    is_count = quantity.name and quantity.name.unit in ("credits", "plants")
    return int(value) if is_count and value is not None else value


def _replaced(item: Any, matches: Callable[[Any], bool], replacement: Callable[[Any], Any]) -> Any:
    if matches(item):
        return replacement(item)
    if isinstance(item, Mapping):
        return {key: _replaced(value, matches, replacement) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_replaced(value, matches, replacement) for value in item]
    return item


def _quantities(item: Any) -> Iterator[Quantity]:
    if isinstance(item, Quantity):
        yield item
    elif isinstance(item, Mapping | list | tuple):
        for value in item.values() if isinstance(item, Mapping) else item:
            yield from _quantities(value)
