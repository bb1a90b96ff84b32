"""The results of a project's formulas, for each period in which their channels have data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from calculations.common.bulk import group_by
from calculations.common.formatting import day_text
from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue
from calculations.common.sources import Source
from calculations.derivation.channel_values import ChannelValues, Correction, channel_values
from calculations.graph.quantity import Derived, derived, named
from calculations.graph.rows import Rows
from calculations.inputs.faults import Fault
from calculations.inputs.formulas import Formula, evaluate
from calculations.inputs.parameters import Number
from calculations.inputs.project import Project
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.tools.fuel import AMOUNT

FORMULA = "The project's formula"


@dataclass(frozen=True)
class FormulaResult:
    formula: Formula
    span: Span
    measure: Derived


def no_correction(channel: str, span: Span, number: float) -> None:
    return None


def values_by_channel(project: Project) -> dict[str, ChannelValues]:
    readings = group_by((*project.readings, *project.channel_readings), attrgetter("symbol"))
    return {name: channel_values(channel, readings[name]) for name, channel in project.channels.items()}


class FormulaResults:
    def __init__(
        self, project: Project, methodology: MethodologyInputs, correction: Correction = no_correction
    ) -> None:
        self.channels, self._correction = values_by_channel(project), correction
        self._declared = {declared.symbol: declared for declared in methodology.monitored}
        # Formulas with the same periods share their rows, and so one sheet of the workbook.
        self._rows: dict[tuple[Span, ...], Rows] = {}
        self.faults: list[Fault] = []
        self.results = [result for formula in project.formulas for result in self._results_of(formula)]

    def _results_of(self, formula: Formula) -> Iterator[FormulaResult]:
        used = [self.channels[name] for name in formula.channels]
        leading = [values for values in used if not values.channel.is_level] or used
        candidates = {span for values in leading for span in values.spans if span.overlap(formula.span)}
        spans = tuple(span for span in sorted(candidates) if self._is_complete(formula, used, span))
        if not spans:
            return
        rows = self._rows.setdefault(spans, Rows("Raw records", tuple(map(str, spans))))
        columns = {values.channel.name: values.column(rows, spans, self._correction) for values in used}
        body = evaluate(formula, columns, {values.channel.name: values.channel.unit for values in used})
        declared = self._declared.get(formula.subject)
        symbol, label = (declared.symbol, declared.label) if declared else ("FC", f"{formula.subject} burnt")
        note = " ".join(filter(None, (f"As written: {formula.term.text}.", formula.source.note)))
        label += ", from the raw records"
        column = named(body, f"{symbol}_formula", label, formula.unit, FORMULA, note)
        for row, span in enumerate(spans):
            cell = leading[0].source(span)
            place = replace(cell.place, column=0) if cell and cell.place else None
            measure = derived(column, row, Source("cell" if place else "rule", FORMULA, place))
            if self._is_possible(formula, span, measure, declared.kind if declared else AMOUNT):
                yield FormulaResult(formula, span, measure)

    def _fail(self, formula: Formula, span: Span, cause: str, *, is_edge: bool = False) -> None:
        self.faults.append(Fault("data-gap", "error", formula.subject, span, cause, is_edge=is_edge))

    def _is_complete(self, formula: Formula, used: Sequence[ChannelValues], span: Span) -> bool:
        if span.overlap(formula.span) != span:
            day = formula.span.start if span.start < formula.span.start else formula.span.end + DAY
            cause = (
                f"The formula for {formula.subject} changes on {day_text(day)}, inside a period of its channels. "
                "Split their rows on that day, or change the formula on a period's first day."
            )
            self._fail(formula, span, cause)
            return False
        lacking = [values for values in used if not values.source(span)]
        if needed := [text for values in lacking if (text := values.what_is_needed(span))]:
            cause = f"The formula for {formula.subject} needs {'; and '.join(needed)}."
            self._fail(formula, span, cause, is_edge=any(values.edge == span for values in lacking))
        return not lacking

    def _is_possible(self, formula: Formula, span: Span, measure: Derived, kind: Number) -> bool:
        if math.isnan(measure.number):
            self._fail(formula, span, f"The formula for {formula.subject} divides by 0.")
            return False
        try:
            # Stocks that cancel leave floating-point noise on either side of 0.
            kind.measure(round(measure.number, 6), measure.unit, measure.source)
        except BadValue as error:
            self._fail(formula, span, f"The formula for {formula.subject} gives an impossible value. {error}")
            return False
        return True
