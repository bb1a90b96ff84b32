"""The tests of monitoring data that several methodologies share."""

from collections.abc import Mapping, Sequence
from functools import wraps

from calculations.assessment.case import Case, Test, Verdict, awaiting_data, met, not_met
from calculations.assessment.instruments import days_with_amounts, unmetered_days
from calculations.common.checks import Check
from calculations.common.formatting import counted, listed, percent
from calculations.common.periods import Span, uncovered
from calculations.quality.reconciliation import NOTABLE

NO_DATA_YET = awaiting_data("It is tested when monitoring data are calculated.")
ADD_METERS = "Add the meters and their calibrations."
LONGEST = {"day": 1, "month": 31, "year": 366}


def needs_data(test: Test) -> Test:
    """Keep a requirement open until monitoring data have been calculated."""

    @wraps(test)
    def with_data(case: Case) -> Verdict:
        return test(case) if case.years else NO_DATA_YET

    return with_data


def from_checks(checks: Sequence[Check], otherwise: str) -> Verdict:
    """Fail if there are any checks. The failure is tolerated if they are all only warnings."""
    if not checks:
        return met(otherwise)
    messages = listed((check.message for check in checks), 2, " ")
    return not_met(messages, is_tolerated=all(check.level == "warning" for check in checks))


def no_data_check(*codes: str, otherwise: str, about: Sequence[str] = ()) -> Test:
    """Return a test that fails if a check of the data has one of these codes, and is about one of these subjects."""

    @needs_data
    def test(case: Case) -> Verdict:
        checks = [check for check in case.data_checks if check.code in codes]
        checks = [check for check in checks if not about or check.fix_at.name in about]
        has_gaps = any(check.code == "data-gap" for check in case.data_checks)
        if has_gaps and not checks and "data-gap" not in codes:
            return awaiting_data("It cannot be tested while the data have gaps.")
        return from_checks(checks, otherwise)

    return test


def measured_every(step: str, *symbols: str) -> Test:
    @needs_data
    def test(case: Case) -> Verdict:
        excused = case.project.quality.without_baseline
        for symbol in symbols:
            rows, declared = case.readings(symbol), case.model.data.monitored[symbol]
            amount = declared.weighted_by
            needed = case.model.data.days_with(amount, case.years) if amount else case.years
            if gaps := list(uncovered(needed, [*(row.span for row in rows), *excused])):
                return not_met(f"{declared.label} is missing for {listed(gaps)}.")
            if long := [row.span for row in rows if row.span.days > LONGEST[step]]:
                return not_met(f"{declared.label} has one value for more than a {step}: {listed(long)}.")
        return met(f"There is a value for every {step}.")

    return test


def _days_by_subject(days: Mapping[str, Sequence[Span]]) -> str:
    return listed((f"{subject} in {listed(spans, 3, ', ')}" for subject, spans in days.items()), most=8)


def reconciled(records: str, *symbols: str) -> Test:
    """Return a test that records cover and agree with these amounts or, without symbols, with the fuels."""

    @needs_data
    def test(case: Case) -> Verdict:
        def is_meant(subject: str) -> bool:
            return subject in symbols if symbols else subject not in case.model.data.monitored

        pairs = [comparison for comparison in case.comparisons if is_meant(comparison.subject)]
        differences = [(abs(pair.difference), pair) for pair in pairs if pair.difference is not None]
        if len(differences) < len(pairs):
            return not_met(f"The meter and the {records} are in units that cannot be compared.")
        why = "Nothing was metered in these days."
        if differences:
            largest, worst = max(differences, key=lambda difference: difference[0])
            compared = counted(len(pairs), "comparison")
            why = f"In {compared}, the largest difference is {percent(largest)} ({worst.span})."
            if worst.is_notable:
                limit = percent(NOTABLE)
                return not_met(f"{why} The text sets no limit, but above {limit} it needs an explanation.")
        if unchecked := {
            subject: gaps
            for subject, days in days_with_amounts(case).items()
            if is_meant(subject)
            and (gaps := list(uncovered(days, (pair.span for pair in pairs if pair.subject == subject))))
        }:
            return awaiting_data(
                f"There are no {records} to compare the meter with for {_days_by_subject(unchecked)}. "
                "Add them to the monitoring data."
            )
        reached = (gap for gap in case.project.quality.deviations if case.reaches(gap.span))
        if deviations := [gap.span for gap in reached if not gap.backup or is_meant(gap.subject)]:
            return not_met(f"Deviations stand in for the meter in {listed(deviations)}.")
        gap_checks = (check for check in case.data_checks if check.code == "data-gap")
        return from_checks([check for check in gap_checks if is_meant(check.fix_at.name)], why)

    return test


@needs_data
def calibrated(case: Case) -> Verdict:
    """Test that every measured value has a meter on all its days, and no meter's calibration has lapsed."""
    meters = [meter for meter in case.project.quality.meters if case.reaches(meter.in_service)]
    if not meters:
        return awaiting_data(f"No meter is recorded. {ADD_METERS}")
    lapses = ((meter, lapse.span) for meter in meters for lapse in meter.lapses() if case.reaches(lapse.span))
    if late := listed(f"{meter.name}, {span.overlap(case.period.span)}" for meter, span in lapses):
        return not_met(
            f"Without a valid calibration: {late}. Readings that are used count against the project."
        )
    if unmetered := unmetered_days(case):
        return awaiting_data(f"No meter is recorded for {_days_by_subject(unmetered)}. {ADD_METERS}")
    count = counted(len(meters), "meter")
    return met(f"Every measured value has a meter with a valid calibration: {count} in all.")


@needs_data
def complete(case: Case) -> Verdict:
    deviations = case.project.quality.deviations
    if closed := [deviation.span for deviation in deviations if case.reaches(deviation.span)]:
        return not_met(f"Deviations stand in for the data of {listed(closed)}.")
    return no_data_check("data-gap", otherwise="Every day has its data.")(case)
