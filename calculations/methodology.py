"""What a methodology declares. Forms, templates, validation and pages are all made from this."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from calculations.checks import Check
from calculations.monitoring import MonitoringData
from calculations.parameters import Monitored, Parameter
from calculations.periods import Span
from calculations.project import Project
from calculations.quantity import Quantity

T = TypeVar("T")


@dataclass(frozen=True)
class Interpretation:
    """An entry in the register of readings: a point where the text is misprinted, silent or ambiguous."""

    id: str
    title: str
    printed: str
    done: str
    why: str
    # The other reading, against which the effect is measured; or why no effect can be computed.
    compared_with: str
    measurable: bool = True


GWP_BY_DATE = Interpretation(
    "gwp",
    "Global warming potentials",
    printed="The texts print the values of their day, or none.",
    done="Methane and N2O count at the value that held on the date of the emission, unless the project gives its own.",
    why="The CDM changed these values in 2013 and in 2021. We have not confirmed the dates at their source.",
    compared_with="This has no effect where only CO2 is counted, as under ACM0013.",
    measurable=False,
)


@dataclass(frozen=True)
class Context:
    """What a methodology's model works from."""

    project: Project
    data: MonitoringData
    # The id of an interpretation to read the other way, so that its effect can be measured.
    reversed_reading: str = ""
    # Shared by all the passes of one calculation.
    memory: dict[Hashable, Any] = field(default_factory=dict)

    def follows(self, interpretation: Interpretation) -> bool:
        return interpretation.id != self.reversed_reading

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self.memory:
            self.memory[key] = compute()
        return self.memory[key]


@dataclass(frozen=True)
class YearFigures:
    # By symbol. Always holds BE, PE, LE and ER.
    values: Mapping[str, Quantity]
    # In words: which option, case or limit sets the baseline.
    binding: str = ""

    @classmethod
    def of(cls, figures: Iterable[Quantity], binding: str = "") -> "YearFigures":
        return cls({figure.name.symbol: figure for figure in figures if figure.name}, binding)


class PeriodModel(Protocol):
    """A methodology applied to one crediting period."""

    @property
    def values(self) -> Mapping[str, Quantity]:
        """The figures that are fixed for the period."""

    def year_to_date(self, span: Span) -> YearFigures:
        """The figures from the first day of an accounting year to any later day of it."""

    def fixed_checks(self) -> Iterable[Check]:
        """Checks of the period's parameters and fleet."""

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterable[Check]:
        """Checks of the monitoring data in the period's calculated years."""

    def details(self) -> Mapping[str, Any]:
        """More keys for the period's entry in the result. Quantities may stand anywhere in them."""

    def exhibits(self) -> Mapping[str, Any]:
        """Long lists for the methodology's own pages, kept apart from the result's summary."""


@dataclass(frozen=True)
class Methodology:
    code: str
    versions: tuple[str, ...]
    title: str
    parameters: tuple[Parameter, ...]
    monitored: tuple[Monitored, ...]
    # The monitored amount whose last value ends the calculation, where no monitoring period does.
    output: str
    model: Callable[[Context, int], PeriodModel]
    interpretations: tuple[Interpretation, ...] = ()
    uses_fleet: bool = False
    # Sources that a plant may declare that it does not have.
    may_be_absent: tuple[str, ...] = ()
    # The yearly values that show how the baseline was set, and those that add up to ER.
    baseline_values: tuple[str, ...] = ()
    reduction_parts: tuple[str, ...] = ()
    # What every user of the methodology should know.
    notice: str = ""

    def parameter(self, symbol: str) -> Parameter:
        return next(each for each in self.parameters if each.symbol == symbol)
