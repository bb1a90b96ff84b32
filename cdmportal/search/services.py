"""Find what a user may see by the words of its name. Every word must occur, in any order and letter case."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from django.db.models import BooleanField, CharField, ExpressionWrapper, F, Q, QuerySet, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Concat
from django.urls import reverse
from django.utils.http import urlencode

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.projects.models import CreditingPeriod, Fleet, Project
from cdmportal.projects.services.parsed_fleets import stored_fleet
from cdmportal.search.models import PlantIndex
from cdmportal.verification.models import Finding

logger = logging.getLogger(__name__)
FLEETS_IN_A_TURN = 50
# A fleet may hold all of a search's words but no plant that has them all, so only this many are read through.
MOST_FLEETS_READ = 50
FINDING_NUMBER = re.compile(r"(CAR|CL|FAR) ?(\d{1,6})", re.IGNORECASE)


@dataclass(frozen=True)
class Hit:
    title: str
    detail: str
    url: str


def _has_all(words: Sequence[str], field: str) -> Q:
    return Q(*(Q(**{f"{field}__icontains": word}) for word in words))


def _visible(user: User) -> QuerySet[Project]:
    return Project.objects.restrict(user, Action.VIEW)


def find_projects(user: User, words: Sequence[str], limit: int, url_name: str = "project") -> list[Hit]:
    """Return projects by their name, methodology, organisation or reference number, each with its page `url_name`."""
    gap, reference = Value(" "), KT("registration__reference")
    text = Concat(
        "name", gap, "methodology", gap, "organisation__name", gap, reference, output_field=CharField()
    )
    found = _visible(user).alias(text=text).filter(_has_all(words, "text")).select_related("organisation")
    return [
        Hit(
            project.name,
            f"{project.methodology} · {project.organisation}{' · Archived' if project.is_archived else ''}",
            reverse(url_name, args=[project.pk]),
        )
        for project in found.order_by("is_archived", "name", "pk")[:limit]
    ]


def find_findings(user: User, words: Sequence[str], limit: int) -> list[Hit]:
    """Return findings by their number, such as CAR 2, or by their words. The open ones come first."""
    findings = Finding.objects.restrict(user, Action.VIEW).select_related("review__project")
    if numbered := FINDING_NUMBER.fullmatch(" ".join(words)):
        matches = Q(kind=numbered[1].upper(), number=numbered[2])
    else:
        matches = _has_all(words, "text")
    text = Concat("kind", Value(" "), "title", Value(" "), "about", output_field=CharField())
    found = findings.alias(text=text).filter(matches)
    return [
        Hit(
            f"{finding}: {finding.title}",
            f"{'Closed' if finding.closed else 'Not closed'} · {finding.review.project}",
            finding.get_absolute_url(),
        )
        for finding in found.order_by(F("closed").desc(nulls_first=True), "-pk")[:limit]
    ]


def find_plants(user: User, words: Sequence[str], limit: int, first_project: int | None = None) -> list[Hit]:
    """Return the plants of the projects' fleets, once for each crediting period. Those of `first_project` lead."""
    periods = CreditingPeriod.objects.filter(project__in=_visible(user))
    indexes = PlantIndex.objects.filter(_has_all(words, "names"), fleet__in=periods.values("fleet"))
    matching = periods.filter(fleet__in=indexes.values("fleet")).select_related("project")
    elsewhere = ExpressionWrapper(~Q(project=first_project or 0), output_field=BooleanField())
    found = list(matching.order_by(elsewhere, "project__name", "start")[:MOST_FLEETS_READ])
    return list(islice(_plants_of(found, [word.casefold() for word in words]), limit))


def _plants_of(periods: Sequence[CreditingPeriod], words: Sequence[str]) -> Iterator[Hit]:
    indexes = PlantIndex.objects.in_bulk({period.fleet_id for period in periods})
    for period in periods:
        page = reverse("search-plant", args=[period.project_id])
        for name in indexes[period.fleet_id].names.splitlines():
            if all(word in name.casefold() for word in words):
                query = urlencode({"start": str(period.start), "name": name})
                yield Hit(name, f"Fleet of {period.project}, {period.span}", f"{page}?{query}")


def index_plants() -> None:
    """Note the plants' names of each fleet that a project uses and that has no index yet."""
    in_use = CreditingPeriod.objects.values("fleet")
    missing = Fleet.objects.filter(plant_index=None, pk__in=in_use).select_related("upload")
    for fleet in missing.order_by("pk")[:FLEETS_IN_A_TURN]:
        try:
            names = {" ".join(name.split()) for name, _ in stored_fleet(fleet.upload).identities}
        except InputError:
            # An earlier release accepted this file. The project's next run says what is wrong with it.
            names = set()
        except OSError:
            logger.exception("The file of fleet %s cannot be opened, so its plants are not found", fleet.pk)
            continue
        PlantIndex.objects.get_or_create(fleet=fleet, defaults={"names": "\n".join(sorted(names))})
