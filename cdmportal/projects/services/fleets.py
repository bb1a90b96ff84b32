"""The fleet of a crediting period, and the plants that are excluded from its benchmark."""

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.urls import reverse

from calculations.common.formatting import day_text, listed
from calculations.common.problems import InputError
from calculations.inputs.project import Fleet as ParsedFleet
from calculations.inputs.project import folded_name
from calculations.methodologies.acm0013.benchmark import cut_off, usual_year
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import CreditingPeriod, Exclusion, Fleet, Project, Upload
from cdmportal.projects.services.changes import Change, changing, refuse_if_archived
from cdmportal.projects.services.parsed_fleets import store_parsed
from cdmportal.projects.services.uploads import are_large, store_upload


def fleets_for(user: User, organisation: Organisation) -> QuerySet[Fleet]:
    """Return the stored fleets that a user may choose for one of an organisation's projects or grid factors."""
    return Fleet.objects.restrict(user, Action.VIEW).filter(upload__organisation=organisation)


def start_reading_fleet(
    kind: str, user: User, period: CreditingPeriod, file: UploadedFile, back_url: str, next_url: str = ""
) -> Job:
    refuse_if_archived(period.project)
    upload = store_upload(user, period.project.organisation_id, file)
    arguments = {"upload": upload.pk, "period": period.pk}
    return jobs.enqueue(
        kind,
        f"Reading {upload.name}",
        user=user,
        is_long=are_large([upload]),
        arguments=arguments,
        **period.project.ids,
        back_url=back_url,
        next_url=next_url,
    )


def upload_fleet(
    user: User, project: Project, period: CreditingPeriod, number: int, file: UploadedFile
) -> Job:
    return start_reading_fleet(
        "fleet", user, period, file, back_url=reverse("fleet", args=[project.pk, number])
    )


def get_or_create_fleet(upload: Upload, parsed: ParsedFleet) -> Fleet:
    # The fleet of an imported project has been read from its zip.
    if not upload.parsed_sha256:
        store_parsed(upload, parsed)
    plants = max(map(len, parsed.by_year.values()))
    return Fleet.objects.get_or_create(
        upload=upload, defaults={"plants": plants, "years": listed(parsed.years)}
    )[0]


def use_fleet(user: User, project: Project, period_id: int, fleet: Fleet) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if period.fleet != fleet:
            before = period.fleet.upload.sha256 if period.fleet else None
            period.fleet = fleet
            period.save(update_fields=["fleet"])
            summary = f"Chose the fleet {fleet.upload.name} for the crediting period {period.span}"
            change.record(
                summary, since=period.start, of_design=True, before=before, after=fleet.upload.sha256
            )


def fleet_warnings(project: Project, period_id: int, parsed: ParsedFleet) -> list[str]:
    first, period = project.crediting_periods.first(), project.crediting_periods.get(pk=period_id)
    day = cut_off(project.start_date, period.span, is_renewal=period != first)
    if period.parameters.get("reference_year") or usual_year(parsed, day):
        return []
    return [
        f"The benchmark needs a year that ended before {day_text(day)}, but this fleet covers "
        f"{listed(parsed.years)}. Upload an earlier edition, or name a reference year among the parameters."
    ]


def _period(change: Change, period_id: int) -> CreditingPeriod:
    if not (period := change.project.crediting_periods.filter(pk=period_id).first()):
        raise InputError.at("", "The crediting period has been removed in the meantime.")
    return period


def exclusion_of(period: CreditingPeriod, plant: str) -> Exclusion | None:
    by_name = {folded_name(exclusion.plant): exclusion for exclusion in period.exclusions.all()}
    return by_name.get(folded_name(plant))


def exclude_plant(user: User, project: Project, period_id: int, plant: str, reason: str) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if exclusion_of(period, plant):
            raise InputError.at("", f"{plant} is already excluded.")
        period.exclusions.create(plant=plant, reason=reason)
        change.record(
            f"Excluded {plant} from the benchmark", since=period.start, of_design=True, reason=reason
        )


def include_plant(user: User, project: Project, period_id: int, plant: str) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if exclusion := exclusion_of(period, plant):
            change.record(
                f"Ended the exclusion of {exclusion.plant}",
                since=period.start,
                of_design=True,
                before=exclusion.reason,
            )
            exclusion.delete()
