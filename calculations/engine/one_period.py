"""The reductions of one monitoring period, without calculating the years that cannot affect it."""

from dataclasses import replace
from datetime import date
from functools import cached_property

from calculations import methodologies
from calculations.common.periods import Span, overlapping
from calculations.derivation.derived_values import with_derived_values
from calculations.engine.calculate import prepared
from calculations.engine.calculation import Calculation
from calculations.engine.ledger import Ledger
from calculations.engine.survey import days_needed
from calculations.graph.quantity import Quantity
from calculations.inputs.project import Project
from calculations.model.period_model import Cache


class OnePeriod:
    """Calculates a period again and again, for variants of a project that differ only in their values."""

    def __init__(self, project: Project, span: Span) -> None:
        self._span, self._design_cache = span, Cache()
        derived = with_derived_values(project, methodologies.find(project.methodology))
        # A late meter moves a row in the direction of its first year, and a deviation looks back twelve months.
        affecting = days_needed(derived, span, months_before_deviations=13)
        self._first_day = max(affecting.start, project.first_day)
        # The historical years fix the baseline, and a register's amount needs its reading from before the period.
        needed = [Span(date.min, project.crediting_periods[0].span.start), Span(self._first_day, date.max)]
        of_channels = [row for row in project.readings if row.symbol in project.channels]
        others = (row for row in project.readings if row.symbol not in project.channels)
        self.project = replace(
            project,
            readings=(*overlapping(others, needed), *of_channels),
            fuels=tuple(overlapping(project.fuels, needed)),
        )

    @cached_property
    def as_given(self) -> Quantity:
        """The period's reductions in the project itself, with their graph."""
        return self.ledger(self.project).between(self._span, "ER", "")

    def reductions(self, variant: Project) -> float:
        """Return the period's reductions in a variant of `self.project`."""
        return float(self.ledger(variant).between(self._span, "ER", ""))

    def ledger(self, variant: Project) -> Ledger:
        ready = prepared(variant, self._span.end, self._first_day, self._design_cache)
        return Calculation(*ready, self._design_cache).ledger
