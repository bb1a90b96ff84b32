"""Changes to meters, deviations and evidence."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from calculations.common.formatting import day_text
from calculations.common.periods import LAST_YEAR, Span, uncovered
from calculations.common.problems import InputError
from calculations.engine.survey import refuse_unworkable_stop
from calculations.inputs import quality_records
from calculations.readers.project.quality import MOST_RECORDS
from cdmportal.accounts.models import User
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import Change, changing
from cdmportal.projects.services.uploads import store_upload
from cdmportal.quality.models import Calibration, Deviation, Evidence, Meter, Stop
from cdmportal.quality.services.definitions import data_of, parse_record, quality_of, without_places


def _checked(project: Project) -> quality_records.Quality:
    """The project file's own reader judges what has just been stored."""
    with without_places():
        return quality_of(project)


def _late_days(quality: quality_records.Quality) -> dict[tuple[str, float], list[Span]]:
    late: dict[tuple[str, float], list[Span]] = defaultdict(list)
    for meter in quality.meters:
        for lapse in meter.lapses():
            in_use = map(lapse.span.overlap, quality.days_in_use(meter))
            late[meter.subject, meter.error_in(lapse)] += filter(None, in_use)
    return late


def _record_meters(change: Change, earlier: quality_records.Quality, summary: str, **details: Any) -> None:
    """A calibration in time moves no earlier figure, so a locked period does not stand in its way."""
    old, new = _late_days(earlier), _late_days(_checked(change.project))
    moved = (
        span
        for key in {*old, *new}
        for span in (*uncovered(old[key], new[key]), *uncovered(new[key], old[key]))
    )
    change.record(summary, since=min((span.start for span in moved), default=date.max), **details)


def meter_subject(name: str) -> str:
    """What a meter's certificates are evidence of."""
    return f"Meter {name}"


def _refuse_twin(project: Project, name: str, meter_id: int = 0) -> None:
    if any(meter.name.casefold() == name.casefold() for meter in project.meters.exclude(pk=meter_id)):
        raise InputError.at("name", "Another meter has this name.")


def add_meter(
    user: User,
    project: Project,
    fields: Mapping[str, Any],
    calibrated: date | None,
    certificate: str = "",
    file: Upload | None = None,
) -> Meter:
    """With its first calibration in the same change, so that it is never late in between."""
    with changing(project, user) as change:
        quality = quality_of(project)
        _refuse_twin(project, fields["name"])
        meter = project.meters.create(**fields)
        test = meter.calibrations.create(day=calibrated, certificate=certificate) if calibrated else None
        _record_meters(change, quality, f"Added the meter {meter}", before={}, after=meter.as_table())
        if test and file:
            _add_certificate(change, test, file)
    return meter


def _add_certificate(change: Change, test: Calibration, file: Upload) -> None:
    title, about = f"Calibration certificate {test.certificate}".strip()[:200], meter_subject(test.meter.name)
    add_evidence(change.user, change.project, file, title, about, Span(test.day, test.day))


def certificates_of(meter: Meter) -> QuerySet[Evidence]:
    """A calibration's certificate is the evidence of its meter for just the day of the test."""
    return meter.project.evidence.current().filter(about=meter_subject(meter.name), end=F("start"))


def _withdraw_certificates(change: Change, meter: Meter, days: Iterable[date], reason: str) -> None:
    """Otherwise a corrected calibration of the same day would inherit them."""
    for evidence in certificates_of(meter).filter(start__in=days):
        withdraw_evidence(change.user, change.project, evidence, reason)


def change_meter(user: User, project: Project, meter: Meter, fields: Mapping[str, Any]) -> Meter:
    with changing(project, user) as change:
        quality, before = quality_of(project), meter.as_table()
        _refuse_twin(project, fields["name"], meter.pk)
        project.evidence.filter(about=meter_subject(meter.name)).update(about=meter_subject(fields["name"]))
        Meter.objects.filter(pk=meter.pk).update(**fields)
        meter.refresh_from_db()
        if before != meter.as_table():
            _record_meters(
                change, quality, f"Changed the meter {meter}", before=before, after=meter.as_table()
            )
    return meter


def remove_meter(user: User, project: Project, meter: Meter, reason: str) -> None:
    with changing(project, user) as change:
        quality, before = quality_of(project), meter.as_table()
        _withdraw_certificates(change, meter, [test.day for test in meter.calibrations.all()], reason)
        meter.delete()
        _record_meters(change, quality, f"Removed the meter {meter}", before=before, after={}, reason=reason)


def add_calibration(
    user: User, project: Project, meter: Meter, fields: Mapping[str, Any], certificate: Upload | None
) -> None:
    with changing(project, user) as change:
        quality = quality_of(project)
        test = meter.calibrations.create(**fields)
        summary = f"Added the calibration of {meter} on {day_text(test.day)}"
        _record_meters(change, quality, summary, before={}, after=test.as_table())
        if certificate:
            _add_certificate(change, test, certificate)


def remove_calibration(user: User, project: Project, test: Calibration, reason: str) -> None:
    with changing(project, user) as change:
        quality, before = quality_of(project), test.as_table()
        _withdraw_certificates(change, test.meter, [test.day], reason)
        test.delete()
        summary = f"Removed the calibration of {test.meter} on {day_text(test.day)}"
        _record_meters(change, quality, summary, before=before, after={}, reason=reason)


def add_deviation(user: User, project: Project, fields: Mapping[str, Any]) -> Deviation:
    deviation = Deviation(project=project, **fields)
    parse_record(project, "deviations", deviation.as_table())
    _add_days(user, project, deviation)
    return deviation


def add_stop(user: User, project: Project, fields: Mapping[str, Any]) -> Stop:
    stop = Stop(project=project, **fields)
    [read] = parse_record(project, "stops", stop.as_table()).stops
    refuse_unworkable_stop(data_of(project), read, timezone.localdate())
    _add_days(user, project, stop)
    return stop


def _add_days(user: User, project: Project, record: Deviation | Stop) -> None:
    with changing(project, user) as change:
        record.save()
        _checked(project)
        details: dict[str, Any] = {"before": {}, "after": record.as_table(), "reason": record.reason}
        change.record(f"Recorded {record}", since=record.start, **details)


def remove_days(user: User, project: Project, record: Deviation | Stop, reason: str) -> None:
    """Withdraw a deviation or a stop."""
    with changing(project, user) as change:
        details: dict[str, Any] = {"before": record.as_table(), "after": {}, "reason": reason}
        change.record(f"Withdrew {record}", since=record.start, **details)
        record.delete()


def add_evidence(
    user: User, project: Project, upload: Upload, title: str, about: str, span: Span | None
) -> Evidence:
    days = {"start": span.start if span else None, "end": span.end if span else None}
    with changing(project, user, as_seen=False) as change:
        current = project.evidence.current()
        if same := current.filter(upload__sha256=upload.sha256, about=about, **days).first():
            return same
        if current.count() >= MOST_RECORDS:
            raise InputError.at("", f"A project can have at most {MOST_RECORDS:,} files of evidence.")
        evidence = project.evidence.create(upload=upload, title=title, about=about, user=user, **days)
        after = {**evidence.as_table(), "SHA-256": upload.sha256}
        change.record(f"Added the evidence “{title}”", moves_results=False, before={}, after=after)
    return evidence


def add_evidence_files(
    user: User, project: Project, sent: Sequence[UploadedFile], title: str, about: str, span: Span | None
) -> None:
    """All of them, or none. Without a title, each has its file's name."""
    uploads = [store_upload(user, project.organisation_id, file) for file in sent]
    with transaction.atomic():
        for upload in uploads:
            add_evidence(user, project, upload, title or upload.name[:200], about, span)


def withdraw_evidence(user: User, project: Project, evidence: Evidence, reason: str) -> None:
    with changing(project, user, as_seen=False) as change:
        evidence.withdrawn = timezone.now()
        evidence.save(update_fields=["withdrawn"])
        change.record(f"Withdrew the evidence “{evidence}”", moves_results=False, reason=reason)


def import_quality(
    user: User, project: Project, quality: quality_records.Quality, uploads: Mapping[str, Upload]
) -> None:
    with changing(project, user, as_seen=False) as change:
        for given in quality.meters:
            meter = project.meters.create(
                name=given.name,
                subject=given.subject,
                serial=given.serial,
                role=given.role,
                compared_with=given.compared_with,
                max_error_percent=given.max_error.number,
                months=given.months,
                start=given.in_service.start,
                end=given.in_service.end if given.in_service.end.year < LAST_YEAR else None,
            )
            for test in given.calibrations:
                error = test.error.number if test.error else None
                meter.calibrations.create(day=test.day, error_percent=error, certificate=test.certificate)
        for deviation in quality.deviations:
            project.deviations.create(
                start=deviation.span.start,
                end=deviation.span.end,
                method="backup" if deviation.backup else "no-baseline",
                reason=deviation.reason,
                subject=deviation.subject,
                values={symbol: str(measure) for symbol, measure in deviation.backup.items()},
                daily_maximum=str(deviation.daily_maximum or ""),
            )
        for stop in quality.stops:
            project.stops.create(start=stop.span.start, end=stop.span.end, reason=stop.reason)
        if quality.meters or quality.deviations or quality.stops:
            change.record("Imported the meters, deviations and stops")
    for file in quality.evidence:
        add_evidence(user, project, uploads[file.path], file.title, file.about, file.span)
