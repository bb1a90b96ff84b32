"""Record the units that a registry has issued for a verified period."""

from datetime import date

from django.db.models import Sum
from django.utils import timezone

from calculations.common.formatting import day_text
from calculations.common.periods import DAY
from calculations.common.problems import InputError
from calculations.engine.creditability import Creditability
from calculations.graph.figures import Figure
from calculations.inputs.mechanisms import CDM, MECHANISMS, Mechanism, Terms
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action
from cdmportal.factors.services import current_version
from cdmportal.projects.models import Project
from cdmportal.verification.models import Issuance, Review
from cdmportal.verification.services.steps import review_step


def mechanism_of(review: Review) -> Mechanism:
    """Return the mechanism that a monitoring period's last day belongs to."""
    period = review.project.crediting_periods.filter(start__lte=review.end).last()
    return period.crediting_mechanism.on(review.end) if period else CDM


def issuance_terms(review: Review, mechanism: Mechanism, day: date) -> Terms:
    """Return the site's shares on the day of an issuance, for the project's host country."""
    return Terms(mechanism, current_version().factors, review.project.country, day)


def possible_terms(review: Review) -> list[Terms]:
    """Return today's terms of each mechanism that some of a period's days are under."""
    last, today = mechanism_of(review), timezone.localdate()
    return [issuance_terms(review, own, today) for own in dict.fromkeys([last, last.on(review.start)])]


def excess_warning(review: Review, creditability: Creditability[Figure]) -> str:
    """Return a warning if more units are on record than the period has creditable credits."""
    creditable = (review.latest.credits or 0) - creditability.credits_within(review.span)
    if (issued := sum(issuance.credits for issuance in review.issuances.all())) <= creditable:
        return ""
    return (
        f"{issued:,} units are on record for this period, but only {creditable:,} of its credits are "
        "creditable. Check the record against the registry."
    )


def record_issuance(
    user: User,
    review: Review,
    credits: int,
    day: date,
    reference: str,
    *,
    mechanism: str = "",
    adaptation: int | None = None,
    cancelled: int | None = None,
) -> Issuance:
    """Record gross `credits`. A deduction that is not given is the mechanism's default share of them."""
    terms = issuance_terms(review, MECHANISMS.get(mechanism) or mechanism_of(review), day)
    default_adaptation, default_cancelled = terms.deductions(credits)
    issuance = Issuance(
        review=review,
        mechanism=terms.mechanism.key,
        credits=credits,
        adaptation=default_adaptation if adaptation is None else adaptation,
        cancelled=default_cancelled if cancelled is None else cancelled,
        uses_default_shares=adaptation is None or (cancelled is None and default_cancelled > 0),
        day=day,
        reference=reference,
    )
    with review_step(user, review, Action.CHANGE, (Review.State.VERIFIED,)) as step:
        issued = review.issuances.aggregate(sum=Sum("credits", default=0))["sum"]
        if credits > (left := (step.review.latest.credits or 0) - issued):
            text = f"Only {left:,} verified credits of this period have not been issued."
            raise InputError.at("credits", text)
        signed_off = timezone.localdate(step.review.decided)
        if not signed_off <= day <= timezone.localdate() + DAY:
            text = f"Give a day from the sign-off, {day_text(signed_off)}, until today. No unit is issued earlier."
            raise InputError.at("day", text)
        if any(issuance.reference.casefold() == reference.casefold() for issuance in review.issuances.all()):
            raise InputError.at("reference", "This issuance is on record already.")
        if terms.mechanism not in (mechanism_of(review), mechanism_of(review).on(review.start)):
            text = f"No day of {review.span} is under {terms.mechanism.in_words}. Check its crediting period."
            raise InputError.at("mechanism", text)
        if (issuance.net or 0) < 0:
            raise InputError.at(
                "adaptation", f"The deductions, {issuance.deductions:,}, exceed the gross units."
            )
        issuance.save()
        after = {
            key: getattr(issuance, key) for key in ("credits", "adaptation", "cancelled", "net", "reference")
        }
        summary = f"Recorded {credits:,} issued {issuance.unit}s for {review.span}"
        step.announce(summary, after={**after, "date": day.isoformat()})
        return issuance


def remove_issuance(user: User, project: Project, issuance: Issuance, reason: str) -> None:
    with review_step(user, issuance.review, Action.CHANGE, (Review.State.VERIFIED,)):
        before = {"credits": issuance.credits}
        audit.record(user, f"Removed {issuance}", before=before, reason=reason, **project.ids)
        issuance.delete()
