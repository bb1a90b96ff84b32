"""Checks of a plant's recorded stops. A stop excuses days without rows, so it is compared with the other data."""

from collections.abc import Iterator

import numpy as np

from calculations.common.checks import Check, FixLocation, error, exceeds, warning
from calculations.common.formatting import listed, precise
from calculations.common.periods import Span, uncovered
from calculations.inputs.hours import days_of, is_within_any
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
    yield warning(
        "recorded-stop",
        f"The plant is recorded as stopped, so these days need no rows in the series: {recorded}.",
        FIX_AT,
    )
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
    if produced := [
        f"{row.measure} in {row.span} ({row.measure.source})"
        for row in _output(project, methodology)
        if any(map(row.span.overlap, days)) and not any(uncovered([row.span], stopped))
    ]:
        yield f"The plant produced during a stop: {listed(produced)}."
    for stream in methodology.streams:
        if not stream.is_outlet and (hours := project.series.get(stream.key)):
            local = hours.records["local"][hours.records["VSG_max"] > 0]
            if np.any(is_stopped := is_within_any(local, days)):
                yield f"The {stream.label.lower()} had a flow during a stop: {listed(days_of(local[is_stopped]))}."


def _output_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    """A month's output that its remaining days cannot have made suggests that the plant ran during the stop."""
    unit = next(
        declared.kind.units[0] for declared in methodology.monitored if declared.symbol == methodology.output
    )
    usual, shortened = [], []
    for row in _output(project, methodology):
        running = sum(span.days for span in uncovered([row.span], project.quality.stopped))
        if running and row.span.overlap(window):
            rate = row.measure.to(unit) / running
            if running == row.span.days:
                usual.append(rate)
            else:
                shortened.append((row.span, rate))
    if usual and (
        high := [(span, rate) for span, rate in shortened if exceeds(rate, MOST_OUTPUT * max(usual))]
    ):
        rates = listed(f"{precise(rate, digits=4)} {unit} in {span}" for span, rate in high)
        yield warning(
            "stop-implausible",
            f"Without its stopped days, the plant would have made this much a day: {rates}. At other times it made "
            f"at most {precise(max(usual), digits=4)} {unit}. Did it run during the stop?",
            FIX_AT,
        )
