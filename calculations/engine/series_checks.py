"""Warnings about assumptions on a series: that its rows count alike, and its time zone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta, timezone

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed, percent, rounded
from calculations.common.periods import Span
from calculations.engine.calculation import Calculation
from calculations.inputs.hours import Hours
from calculations.inputs.project import Project
from calculations.methodologies.declaration import Methodology

NOTABLE_LOSS = 0.005


def series_assumption_checks(
    project: Project, methodology: Methodology, window: Span, ours: Calculation
) -> Iterator[Check]:
    reductions = sum(ours.reductions().values())

    def gain_over(series: Mapping[str, Hours]) -> float:
        other = replace(project, series={**project.series, **series})
        return reductions - sum(Calculation(other, methodology, window).reductions().values())

    uneven = {
        key: replace(hours, records=hours.if_on_change)
        for key, hours in project.series.items()
        if hours.if_on_change is not None
    }
    # Each stream is tried alone too, because what one would gain must not hide what another would lose.
    trials = [{key: hours} for key, hours in uneven.items()] + [uneven] * (len(uneven) > 1)
    losses = [(gain_over(trial), list(trial)) for trial in trials]
    if notable := [(loss, keys) for loss, keys in losses if loss > NOTABLE_LOSS * abs(reductions)]:
        yield _on_change_check(*max(notable, key=lambda found: round(found[0], 6)), reductions)
    yield from _zone_checks(project)


def _on_change_check(loss: float, streams: list[str], reductions: float) -> Check:
    share = f" ({percent(loss / abs(reductions))})" if reductions else ""
    return warning(
        "series-logging",
        f"The rows of the {listed(streams, separator=' and the ')} are not evenly spaced, and each counts alike. If "
        f"the logger writes a row only when a value changes, the reductions are {rounded(loss, 't')} t{share} too "
        'high. In that case, set logging = "on-change" for these files, so that each row holds until the next.',
        FixLocation("series", name=streams[0]),
    )


def _zone_checks(project: Project) -> Iterator[Check]:
    for key, hours in project.series.items():
        if hours.assumed_offset is not None:
            yield warning(
                "series-time-zone",
                f"The {key}'s times are written in more than one zone, and the project has none. We took "
                f"{timezone(timedelta(seconds=hours.assumed_offset))} for the plant's clock, so that no hour counts "
                "twice. Give the project its time zone.",
                FixLocation("project"),
            )
