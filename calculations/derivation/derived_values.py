"""From a project's raw records to the readings and fuel rows that its methodology works with."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

from calculations.common.bulk import group_by
from calculations.common.periods import merged, uncovered
from calculations.derivation.analyses import Laboratory
from calculations.derivation.channel_values import ChannelValues, Correction
from calculations.derivation.formula_results import FormulaResult, FormulaResults
from calculations.derivation.stock_continuity import carry_over_faults
from calculations.graph.quantity import Derived
from calculations.inputs.faults import Fault
from calculations.inputs.project import FuelRow, Project, Reading, Row
from calculations.inputs.timeline import Timeline
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.model.subjects import as_fuel
from calculations.tools.fuel import LABORATORY, STOCK, incomplete_rows

SomeRow = TypeVar("SomeRow", bound=Row)
LABORATORY_SYMBOLS = frozenset(LABORATORY)


def with_derived_values(
    project: Project, methodology: MethodologyInputs, formulas: FormulaResults | None = None
) -> Project:
    """Return the project with its formulas' results as ordinary rows, and its analyses in its fuel rows.

    The channels' own values move to `channel_readings`, and what is wrong with the raw records is in `faults`.
    A caller that has worked the formulas out already passes them as `formulas`.
    """
    if project.is_derived:
        return project
    formulas = formulas or FormulaResults(project, methodology)
    symbols = {declared.symbol for declared in methodology.monitored}
    direct: list[Row] = [reading for reading in project.readings if reading.symbol in symbols]
    direct += [row for row in project.fuels if not row.is_analysis]
    results = _ResultsBySubject(formulas.results)
    conflicting = [row for row in direct if has_amount(row) and results.overlap(row)] if results.days else []
    kept = _without(direct, conflicting)

    readings = [row for row in kept if isinstance(row, Reading)]
    readings += [
        Reading(result.formula.subject, result.span, result.measure)
        for result in formulas.results
        if result.formula.subject in symbols
    ]
    worked_out = [_fuel_row(result) for result in formulas.results if result.formula.subject not in symbols]
    fuels = _Fuels([row for row in kept if isinstance(row, FuelRow)], worked_out, results)
    fuels.add_analyses([row for row in project.fuels if row.is_analysis])
    faults = [
        *(fault for values in formulas.channels.values() for fault in values.faults()),
        *(_real_gaps(formulas.faults, kept) if formulas.faults else ()),
        *map(_conflict, conflicting),
        *carry_over_faults(project.formulas, formulas.channels),
        *_unused_channels(project, formulas.channels),
        *fuels.faults,
    ]
    return replace(
        project,
        readings=tuple(readings),
        fuels=tuple(fuels.rows),
        channel_readings=tuple(reading for reading in project.readings if reading.symbol in project.channels),
        faults=tuple(faults),
        is_derived=True,
    )


def with_corrected_channels(
    project: Project, methodology: MethodologyInputs, correction: Correction
) -> Project:
    """Work the formulas of a derived project out again, with its channels moved for late calibration."""
    results = FormulaResults(project, methodology, correction).results
    moved = {(result.formula.subject, result.span): result.measure for result in results}

    def reading(row: Reading) -> Reading:
        measure = moved.get((row.subject, row.span)) if isinstance(row.measure, Derived) else None
        return replace(row, measure=measure) if measure else row

    def fuel(row: FuelRow) -> FuelRow:
        amount = moved.get((row.subject, row.span)) if isinstance(row.measures.get("FC"), Derived) else None
        return replace(row, measures={**row.measures, "FC": amount}) if amount else row

    readings, fuels = map(reading, project.readings), map(fuel, project.fuels)
    return replace(project, readings=tuple(readings), fuels=tuple(fuels))


class _ResultsBySubject:
    def __init__(self, results: Iterable[FormulaResult]) -> None:
        by_subject = group_by(results, attrgetter("formula.subject"))
        self.days = {subject: merged(result.span for result in own) for subject, own in by_subject.items()}

    def overlap(self, row: Row) -> bool:
        """Whether a formula gives the row's subject on one of its days."""
        return any(map(row.span.overlap, self.days.get(row.subject, ())))


def has_amount(row: Row) -> bool:
    """Whether a row gives what a formula would give. A row of fuel may have only its stock or its analysis."""
    return isinstance(row, Reading) or "FC" in row.measures


def _without(rows: Sequence[SomeRow], others: Iterable[Row]) -> list[SomeRow]:
    left_out = set(map(id, others))
    return [row for row in rows if id(row) not in left_out] if left_out else list(rows)


def _conflict(row: Row) -> Fault:
    cause = (
        f"{row.subject} is given here, but its formula gives it for the same days. Leave this value out, or let "
        "the formula start on a later day."
    )
    cell = row.source if isinstance(row, Reading) else row.measures["FC"].source
    return Fault("formula-conflict", "error", row.subject, row.span, cause, cell)


def _real_gaps(faults: Iterable[Fault], direct: Sequence[Row]) -> Iterator[Fault]:
    """Drop the gaps on days for which the formula's subject is given directly."""
    given = group_by(filter(has_amount, direct), attrgetter("subject"))
    covered = {subject: merged(row.span for row in rows) for subject, rows in given.items()}
    return (fault for fault in faults if any(uncovered([fault.span], covered.get(fault.subject, ()))))


def _unused_channels(project: Project, channels: Mapping[str, ChannelValues]) -> Iterator[Fault]:
    """Warn of channels that no formula uses. Leaving out the auxiliary use would raise the credits."""
    spare = {meter.subject for meter in project.quality.meters if meter.role != "main"}
    for name, values in channels.items():
        formulas = [formula for formula in project.formulas if name in formula.channels]
        # A dated formula may well leave a channel out for a time, as when a meter is out of order.
        if not formulas and name not in spare:
            cause = (
                f"No formula uses the channel {values.channel.label}, so its values count for nothing. Add it to a "
                "formula, or record its meter as a check or standby meter."
            )
            for span in merged(values.spans):
                yield Fault("channel-unused", "warning", name, span, cause)


def _fuel_row(result: FormulaResult) -> FuelRow:
    formula, (fuel, use) = result.formula, as_fuel(result.formula.subject)
    measures = {"FC": result.measure, **({"density": formula.density} if formula.density else {})}
    return FuelRow(result.span, fuel, measures, result.measure.source, formula.basis, use=use)


class _Fuels:
    """Fuel rows, completed with their analyses and converted to the basis as received."""

    def __init__(
        self, direct: Sequence[FuelRow], worked_out: Sequence[FuelRow], results: _ResultsBySubject
    ) -> None:
        # A row without an amount describes the fuel that a formula gives for its days.
        describing = [row for row in direct if "FC" not in row.measures and results.overlap(row)]
        described = Laboratory(row for row in describing if row.measures.keys() - STOCK.keys())
        others = [row for row in direct if "FC" in row.measures or not results.overlap(row)]
        analysed = {id(row): row for row in others if not LABORATORY_SYMBOLS.isdisjoint(row.measures)}
        own = Laboratory(analysed.values())
        self.rows = [own.as_received(row) if id(row) in analysed else row for row in others]
        self.rows += described.completed(worked_out)
        self.rows += [
            replace(row, measures=stock)
            for row in describing
            if (stock := {key: measure for key, measure in row.measures.items() if key in STOCK})
        ]
        self.faults = [*described.faults, *own.faults]

    def add_analyses(self, analyses: Sequence[FuelRow]) -> None:
        if analyses:
            laboratory = Laboratory(analyses)
            self.faults += _unused_analyses(analyses, self.rows)
            self.rows = laboratory.completed(self.rows)
            self.faults += laboratory.faults
        # A row may rely on analyses that then do not give what it needs.
        incomplete = list(incomplete_rows(self.rows))
        for row, cause in incomplete:
            self.faults.append(Fault("data-gap", "error", row.subject, row.span, f"{row.subject}: {cause}"))
        self.rows = _without(self.rows, (row for row, _ in incomplete))


def _unused_analyses(analyses: Sequence[FuelRow], rows: Sequence[FuelRow]) -> Iterator[Fault]:
    burnt = {
        fuel: Timeline([row.span for row in rows if row.fuel == fuel and "FC" in row.measures])
        for fuel in {lot.fuel for lot in analyses}
    }
    for lot in analyses:
        if not burnt[lot.fuel].shares(lot.span):
            cause = (
                f"There are analyses of {lot.fuel.name}, but none of it is recorded as burnt then. Add the fuel or "
                "its formula, or check that both tables call it the same."
            )
            yield Fault("analysis-unused", "warning", lot.subject, lot.span, cause)
