"""Finds why a period's verified credits differ from a later run's. Each cause is measured, and none is guessed."""

import math
from collections.abc import Iterator
from dataclasses import replace

from msgspec import structs

from calculations import InputError, Result, calculate
from calculations.common.periods import Span
from calculations.engine.calculate import Progress
from calculations.engine.credit_checks import Difference, open_differences
from calculations.readers.project.settings import Definition
from cdmportal.core.figures import signed
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import project_as
from cdmportal.verification.models import Review, Submission

TYPED_TOO_LOW = (
    "the figure was typed, and not verified in this portal. If its verifier cut the claim, correct the data or "
    "record a deviation, or the next period claims those credits again"
)
TYPED_TOO_HIGH = "the figure was typed, and not verified in this portal. Check it against the registry"


def with_causes(run: Run, result: Result, progress: Progress) -> Result:
    """Return the result with the causes in each warning about verified credits. `progress` may raise, to stop."""
    explained = {
        difference.check(): difference.check(_causes_text(difference, run, result, progress))
        for difference in open_differences(result.monitoring_periods)
    }
    return replace(result, checks=tuple(explained.get(check, check) for check in result.checks))


def _causes_text(difference: Difference, run: Run, result: Result, progress: Progress) -> str:
    verified_here = run.project.reviews.verified_periods().filter(end__lte=difference.span.end)
    review = verified_here.order_by("end").last()
    causes = dict(_changes_since(review, run, result, progress)) if review else {}
    rest = difference.credits - sum(causes.values())
    causes[TYPED_TOO_LOW if rest > 0 else TYPED_TOO_HIGH] = rest
    effects = {cause: credits for cause, credits in causes.items() if credits}
    if len(effects) == 1:
        return f"Cause: {next(iter(effects))}."
    return " ".join(f"Cause of {signed(credits, '')}: {cause}." for cause, credits in effects.items())


def _changes_since(review: Review, run: Run, result: Result, progress: Progress) -> Iterator[tuple[str, int]]:
    """Yield what each change since the submission has moved, by making the changes one after another."""
    submission, now = review.latest, _calculated_credits(result, review.span)
    if now is None or submission.credits is None:
        return
    old, credits = submission.run, submission.credits
    steps = {}
    if old.program_version != result.program_version:
        versions = f"from version {old.program_version} to {result.program_version}"
        steps[f"the program was corrected, {versions}"] = old.project_definition
    if _factor_versions(old.project_definition) != _factor_versions(updated := _with_factors(old, run)):
        versions = f"from version {old.factors_version} to {result.factors_version}"
        steps[f"the default factors have changed, {versions}"] = updated
    for cause, definition in steps.items():
        # What can no longer be calculated is put down to this step, because nothing further can be measured.
        moved = _recalculated(submission, definition, progress)
        yield cause, (now if moved is None else moved) - credits
        credits = now if moved is None else moved
    revisions = run.project.revisions.filter(number__range=(old.revision + 1, run.revision))
    if revisions.filter(since__lte=review.end).exists():
        yield "data or settings were restated after the sign-off", now - credits
    else:
        yield "later records, such as a calibration, bear on the verified days", now - credits


def _with_factors(old: Run, new: Run) -> Definition:
    """Return an earlier run's settings with the default factors of a later one."""
    later = new.project_definition
    pinned = {period.start: period.factors_version for period in later.crediting_periods}
    periods = [
        structs.replace(period, factors_version=pinned.get(period.start) or later.factors_version)
        for period in old.project_definition.crediting_periods
    ]
    factors = {"factors": later.factors, "factors_version": later.factors_version}
    return structs.replace(old.project_definition, crediting_periods=periods, **factors)


def _factor_versions(definition: Definition) -> list[str]:
    version = definition.factors_version
    return [version, *(period.factors_version or version for period in definition.crediting_periods)]


def _recalculated(submission: Submission, definition: Definition, progress: Progress) -> int | None:
    run = submission.run
    try:
        result = calculate(project_as(definition, run.project_id, run.revision), run.through, progress)
    except InputError:
        return None
    return _calculated_credits(result, submission.review.span)


def _calculated_credits(result: Result, span: Span) -> int | None:
    for period in result.monitoring_periods:
        credits = float(period.values.get("credits_calculated", period.values["credits"]))
        if period.span == span and math.isfinite(credits):
            return int(credits)
    return None
