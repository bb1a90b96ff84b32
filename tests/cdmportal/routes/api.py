"""The API. An address may need more for one method than for another, so each method is listed."""

from cdmportal.accounts.services import users as accounts
from cdmportal.factors import services as factors
from cdmportal.factors.forms import FactorForm
from cdmportal.factors.impact.services import start_preview
from cdmportal.factors.services import row_id
from cdmportal.monitoring.models import Draft
from cdmportal.projects.models import Exclusion
from cdmportal.reports.models import Export
from cdmportal.verification.models import Comment, Issuance
from tests.cdmportal.routes.reports import picture_of


def _each(method, names):
    return {(f"api-{name}", method) for name in names.split()}


PUBLIC = {"api-schema", "api-docs", "api-unknown"}
OWN_THINGS = _each("GET", "me methodologies projects fleets jobs reviews factors factor-versions")
OWN_THINGS |= _each("POST", "projects import")
VIEW = _each(
    "GET",
    """project export trail crediting-periods crediting-period monitoring-periods exclusions readings fuels series
    meters meter deviations stops evidence evidence-file runs run history checks benchmarks plants job appointment
    submissions submission submission-file values sample review restatement findings finding comments attachment
    earlier-periods project-factors documents document-file narrative narrative-picture""",
) | _each("POST", "documents submission-documents")
ENTER_DATA = _each("GET", "uploads upload upload-rows") | _each(
    "POST",
    """data reading-withdraw fuel-withdraw uploads upload-read upload-confirm series series-withdraw calibrations
    calibration-withdraw evidence evidence-withdraw runs""",
)
CHANGE = {
    *_each("GET", "verifiers readiness design-readiness"),
    *_each("PUT", "monitoring-periods fleet appointment registration earlier-periods"),
    *_each("PATCH", "project crediting-period meter narrative"),
    *_each("DELETE", "registration project crediting-period exclusion restatement"),
    *_each(
        "POST",
        """crediting-periods fleet exclusions exclusion-preview meters meter-withdraw deviations
        deviation-withdraw pictures job-cancel job-answer submissions review-reopen
        review-withdraw issuances issuance-withdraw restatement follow-site deviation-preview stops stop-withdraw""",
    ),
}
REVIEW = (
    _each("GET", "trials") | _each("DELETE", "sample") | _each("POST", "sample value-checks misstatement")
)
REVIEW |= _each(
    "POST",
    "ticks trials review-propose review-send-back review-sign-off finding-new finding-close finding-reopen",
)
DISCUSS = _each("POST", "comments")
ADMIN = {
    *_each("GET", "factor-draft draft-factors factor-impact"),
    *_each("POST", "factor-draft draft-factors factor-impact factor-publish"),
    *_each("DELETE", "factor-draft draft-factor"),
}


def arguments(world):
    """Of what the other modules have made."""
    project, acid, comment = world.project, world.acid, Comment.objects.get()
    review, meter = comment.finding.review, acid.meters.get()
    admin = world.member("admin@example.org", "participant", "Administration")
    accounts.make_admin(None, admin)
    form = FactorForm(
        None,
        data={
            "key": "Lignite/NCV/national",
            "country": "IN",
            "value": 9,
            "unit": "GJ/t",
            "source": "Invented",
        },
    )
    assert form.is_valid(), form.errors
    factors.set_factor(admin, form.factor())
    start_preview(admin)
    on_acid = {
        "project_id": acid.pk,
        "file_id": acid.series_files.first().pk,
        "meter_id": meter.pk,
        "calibration_id": meter.calibrations.get().pk,
        "deviation_id": acid.deviations.get().pk,
        "stop_id": acid.stops.get().pk,
        "evidence_id": acid.evidence.get().pk,
    }
    names = """series series-withdraw meters meter meter-withdraw calibrations calibration-withdraw deviations
    deviation-withdraw evidence evidence-file evidence-withdraw deviation-preview stops stop-withdraw"""
    return {
        **{f"api-{name}": on_acid for name in names.split()},
        "job_id": world.run.job_id,
        "exclusion_id": Exclusion.objects.create(period=project.crediting_periods.get(), plant="Old").pk,
        "reading_id": project.readings.first().pk,
        "fuel_id": project.fuel_records.first().pk,
        "draft_id": Draft.objects.first().pk,
        "review_id": review.pk,
        "version": 1,
        **picture_of(world),
        "export_id": Export.objects.first().pk,
        "sha256": review.latest.sha256,
        "issuance_id": Issuance.objects.get().pk,
        "finding_id": comment.finding_id,
        "comment_id": comment.pk,
        "upload_id": comment.attachments.get().pk,
        "factor_id": next(
            row_id(entry) for entry in factors.draft_or_current().entries if entry.source == "Invented"
        ),
    }
