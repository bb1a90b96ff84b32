"""Tests of monitoring data that several methodologies share."""

from collections.abc import Callable, Sequence
from functools import wraps

from calculations.assessment.case import Case
from calculations.assessment.declaration import Finding, Test, met, not_met
from calculations.checks import Check
from calculations.formatting import counted, listed, percent
from calculations.periods import uncovered
from calculations.quality.reconciliation import NOTABLE, Comparison

LONGEST = {"day": 1, "month": 31, "year": 366}


def waiting(why: str) -> Finding:
    return Finding("open", why, waits=True)


def monitored(test: Test) -> Test:
    @wraps(test)
    def with_data(case: Case) -> Finding:
        return test(case) if case.years else waiting("It is tested when monitoring data are calculated.")

    return with_data


def from_checks(found: Sequence[Check], otherwise: str) -> Finding:
    """What the calculation only warns of does not stop a submission."""
    if not found:
        return met(otherwise)
    messages = listed((it.message for it in found), 2, " ")
    return not_met(messages, is_tolerated=all(it.level == "warning" for it in found))


def without(*codes: str, otherwise: str, about: Sequence[str] = ()) -> Test:
    """Met unless a check of the data has one of these codes, and is about one of these subjects."""

    @monitored
    def test(case: Case) -> Finding:
        found = [it for it in case.data_checks if it.code in codes and (not about or it.mend.name in about)]
        return from_checks(found, otherwise)

    return test


def measured_every(step: str, *symbols: str) -> Test:
    @monitored
    def test(case: Case) -> Finding:
        excused = case.project.quality.without_baseline
        for symbol in symbols:
            rows, declared = case.readings(symbol), case.model.data.monitored[symbol]
            amount = declared.weighted_by
            needed = case.model.data.days_with(amount, case.years) if amount else case.years
            if gaps := list(uncovered(needed, [*(it.span for it in rows), *excused])):
                return not_met(f"{declared.label} is missing for {listed(gaps)}.")
            if long := [it.span for it in rows if it.span.days > LONGEST[step]]:
                return not_met(f"{declared.label} has one value for more than a {step}: {listed(long)}.")
        return met(f"There is a value for every {step}.")

    return test


def reconciled(chosen: Callable[[Comparison], bool], records: str) -> Test:
    @monitored
    def test(case: Case) -> Finding:
        found = list(filter(chosen, case.comparisons))
        if not found:
            return waiting(
                f"There are no {records} to compare the meter with. Add them to the monitoring data."
            )
        differences = [(abs(it.difference), it) for it in found if it.difference is not None]
        if len(differences) < len(found):
            return not_met(f"The meter and the {records} are in units that cannot be compared.")
        largest, worst = max(differences, key=lambda pair: pair[0])
        why = f"In {counted(len(found), 'comparison')}, the largest difference is {percent(largest)} ({worst.span})."
        if worst.is_notable:
            return not_met(
                f"{why} The text sets no limit, but above {percent(NOTABLE)} it needs an explanation."
            )
        return met(why)

    return test


@monitored
def calibrated(case: Case) -> Finding:
    meters = [it for it in case.project.quality.meters if case.reaches(it.in_service)]
    if not meters:
        return waiting("No meter is recorded. Add the meters and their calibrations.")
    if late := [
        f"{it.name}, {lapse.span.overlap(case.period.span)}"
        for it in meters
        for lapse in it.lapses()
        if case.reaches(lapse.span)
    ]:
        return not_met(
            f"Without a valid calibration: {listed(late)}. Those readings count against the project."
        )
    return met(f"Every day has a valid calibration of {counted(len(meters), 'recorded meter')}.")


@monitored
def complete(case: Case) -> Finding:
    if closed := [it.span for it in case.project.quality.deviations if case.reaches(it.span)]:
        return not_met(f"Deviations stand in for the data of {listed(closed)}.")
    return without("data-gap", otherwise="Every day has its data.")(case)
