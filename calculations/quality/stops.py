"""Checks of a plant's recorded stops. A stop excuses days without rows, so it is compared with the other data."""

from collections.abc import Iterator

import numpy as np

from calculations.common.checks import Check, FixLocation, error, exceeds, warning
from calculations.common.formatting import listed, precise
from calculations.common.periods import Span, overlapping, total_days, uncovered
from calculations.inputs.hours import days_of, is_within_any
from calculations.inputs.monitoring import cited_readings
from calculations.inputs.project import Project, Reading
from calculations.model.methodology_inputs import MethodologyInputs

FIX_AT = FixLocation("quality", name="deviations")
# How far the output of a running day may exceed that of the best row without a stop.
MOST_OUTPUT = 1.1
CORRECT = "A stop covers only whole days on which the plant stood still. Correct its days, or the data."


def stop_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    if not (stops := [stop for stop in project.quality.stops if stop.span.overlap(window)]):
        return
    recorded = listed((f"{stop.span} ({stop.reason})" for stop in stops), len(stops))
    message = f"The plant is recorded as stopped, so these days need no rows in the series: {recorded}."
    yield warning("recorded-stop", message, FIX_AT)
    spans = [part for stop in stops if (part := stop.span.overlap(window))]
    if found := list(contradictions(project, methodology, spans)):
        yield error("stop-contradicted", " ".join([*found, CORRECT]), FIX_AT)
    else:
        yield from _output_checks(project, methodology, window)


def _output(project: Project, methodology: MethodologyInputs) -> list[Reading]:
    return [row for row in project.readings if row.symbol == methodology.output and row.measure.number > 0]


def contradictions(project: Project, methodology: MethodologyInputs, days: list[Span]) -> Iterator[str]:
    """Yield a sentence for each record which shows that the plant ran on some of these stopped days."""
    stopped = [*project.quality.stopped, *days]
    output = overlapping(_output(project, methodology), days)
    if produced := [row for row in output if not any(uncovered([row.span], stopped))]:
        yield f"The plant produced during a stop: {cited_readings(produced)}."
    for stream in methodology.streams:
        if not stream.is_outlet and (hours := project.series.get(stream.key)):
            local = hours.records["local"][hours.records["VSG_max"] > 0]
            if np.any(is_stopped := is_within_any(local, days)):
                yield f"The {stream.label.lower()} had a flow during a stop: {listed(days_of(local[is_stopped]))}."


def _output_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    """Warn of a row's output that its running days cannot have made, since the plant may have run in the stop."""
    unit = next(value.kind.units[0] for value in methodology.monitored if value.symbol == methodology.output)
    usual, shortened = [], {}
    for row in overlapping(_output(project, methodology), [window]):
        running = total_days(uncovered([row.span], project.quality.stopped))
        if running == row.span.days:
            usual.append(row.measure.to(unit) / running)
        elif running:
            shortened[row.span] = row.measure.to(unit) / running
    most = MOST_OUTPUT * max(usual, default=np.inf)
    if high := [span for span, rate in shortened.items() if exceeds(rate, most)]:
        rates = listed(f"{precise(shortened[span], digits=4)} {unit} in {span}" for span in high)
        yield warning(
            "stop-implausible",
            f"Without its stopped days, the plant would have made this much a day: {rates}. At other times it made "
            f"at most {precise(max(usual), digits=4)} {unit}. Did it run during the stop?",
            FIX_AT,
        )
