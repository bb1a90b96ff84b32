"""Check and standby meters against the main meter. Two sound meters differ by no more than their errors together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import listed, precise
from calculations.common.periods import Span, overlapping
from calculations.common.units import Measure
from calculations.derivation.formula_results import no_correction, values_by_channel
from calculations.graph.rows import Rows
from calculations.inputs.project import Project
from calculations.inputs.quality_records import Meter
from calculations.quality.reconciliation import Amounts, Comparison, compare_in_stretches


def _amounts_by_subject(project: Project) -> dict[str, list[tuple[Span, Measure]]]:
    amounts: dict[str, list[tuple[Span, Measure]]] = defaultdict(list)
    for reading in project.readings:
        amounts[reading.symbol].append((reading.span, reading.measure))
    for row in project.fuels:
        if "FC" in row.measures:
            amounts[row.subject].append((row.span, row.measures["FC"]))
    for name, values in values_by_channel(project).items():
        if sources := {span: source for span in values.spans if (source := values.source(span))}:
            column = values.column(Rows(name, tuple(map(str, sources))), list(sources), no_correction)
            amounts[name] = [
                (span, Measure(column.at(row), values.channel.unit, source))
                for row, (span, source) in enumerate(sources.items())
            ]
    return amounts


def _compared(meter: Meter, subject: str, amounts: Mapping[str, Amounts], window: Span) -> list[Comparison]:
    main, own = amounts.get(subject, ()), amounts.get(meter.subject, ())
    found = overlapping(compare_in_stretches(subject, meter.name, main, own), [window])
    return [pair for pair in overlapping(found, [meter.in_service]) if pair.other is not None]


def _distance(comparisons: list[Comparison]) -> float:
    return sum(abs(comparison.difference or 0) for comparison in comparisons) / len(comparisons)


def check_meter_checks(project: Project, window: Span) -> Iterator[Check]:
    """Warn where a check or standby meter disagrees with its main meter. It needs derived values."""
    meters = project.quality.meters
    mains = [meter for meter in meters if meter.role == "main"]
    spares = [meter for meter in meters if meter.role != "main" and meter.subject in project.channels]
    amounts = _amounts_by_subject(project) if spares else {}
    for meter in spares:
        subjects = [meter.compared_with] if meter.compared_with else sorted({main.subject for main in mains})
        candidates = (_compared(meter, main, amounts, window) for main in subjects if main != meter.subject)
        # Where the meter does not name its main meter, that is the one whose readings are nearest to its own.
        comparisons = min(filter(None, candidates), key=_distance, default=[])
        apart = []
        for comparison in comparisons:
            serving = (main for main in mains if main.in_service.overlap(comparison.span))
            errors = [main.max_error.to("%") for main in serving if main.subject == comparison.subject]
            allowed = meter.max_error.to("%") + max(errors, default=meter.max_error.to("%"))
            if exceeds(difference := abs(comparison.difference or 0), allowed):
                found, limit = precise(difference, "%", 2), precise(allowed, "%")
                apart.append(f"{comparison}, {found} % apart where {limit} % is allowed")
        if apart:
            subject = comparisons[0].subject
            label = project.channels[subject].label if subject in project.channels else subject
            yield warning(
                "meters-disagree",
                f"{label} and its {meter.role} meter {meter.name} differ by more than their errors. {listed(apart)}. "
                "Check the readings and the multipliers, or have both meters tested.",
                FixLocation("quality", name="meters"),
            )
