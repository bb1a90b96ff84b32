"""Who manages an organisation's templates, which version is in use, and who may have it filled."""

from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.urls import reverse

from calculations.common.formatting import storable
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import audit, files, jobs
from cdmportal.core.access import Action, Role, role_name
from cdmportal.core.models import Job
from cdmportal.word_templates.models import WordTemplate

Kind = WordTemplate.Kind
# Each kind of template is managed by those who write that kind of report.
MANAGED_BY = {
    Kind.MONITORING: Role.PARTICIPANT,
    Kind.DESIGN: Role.PARTICIPANT,
    Kind.VERIFICATION: Role.VERIFIER,
}


@dataclass(frozen=True)
class TemplateFile:
    kind: str
    name: str
    sha256: str


def kinds_managed(user: User, organisation_id: int) -> list[Kind]:
    return [kind for kind, role in MANAGED_BY.items() if user.roles.get(organisation_id) == role]


class Versions:
    """An organisation's templates of one kind, for a user who manages them. Anybody else is turned away."""

    def __init__(self, user: User, organisation_id: int, kind: str) -> None:
        self.organisation = Organisation.objects.get_for(user, Action.VIEW, pk=organisation_id)
        if kind not in Kind.values:
            raise Http404
        self.kind, self._user = Kind(kind), user
        if self.kind not in kinds_managed(user, organisation_id):
            raise PermissionDenied(
                f"Only the organisation's {role_name(MANAGED_BY[self.kind])}s manage this template."
            )

    @property
    def url(self) -> str:
        return reverse("word-template", args=[self.organisation.pk, self.kind.value])

    def all(self) -> QuerySet[WordTemplate]:
        return self.organisation.word_templates.filter(kind=self.kind).select_related("user")

    def get(self, version: int) -> WordTemplate:
        if not (template := self.all().filter(version=version).first()):
            raise Http404
        return template

    def start_check(self, file: UploadedFile) -> Job:
        """Queue the check of a new file, which becomes a version only if it passes."""
        name = storable(file.name or "template.docx")[-200:]
        uploaded = TemplateFile(self.kind.value, name, files.put(file.read()))
        with transaction.atomic():
            return jobs.enqueue(
                "word-template",
                f"Checking {name}",
                user=self._user,
                organisation_id=self.organisation.pk,
                arguments=uploaded,
                back_url=self.url,
                next_url=self.url,
                is_private=True,
                is_long=True,
            )

    @transaction.atomic
    def add(self, file: TemplateFile, size: int, left_out: list[str]) -> WordTemplate:
        audit.lock()
        latest = self.all().first()
        template = self.organisation.word_templates.create(
            kind=self.kind,
            version=latest.version + 1 if latest else 1,
            name=file.name,
            sha256=file.sha256,
            size=size,
            left_out=left_out,
            user=self._user,
        )
        self.use(template)
        return template

    @transaction.atomic
    def use(self, template: WordTemplate | None) -> None:
        """Put a version to use or, without one, stop using any."""
        audit.lock()
        if template == self.all().filter(is_in_use=True).first():
            return
        self.all().update(is_in_use=False)
        subject = f"template of {self.organisation} for the {self.kind.label.lower()}"
        if template:
            template.is_in_use = True
            template.save(update_fields=["is_in_use"])
        summary = (
            f"Put version {template.version} of the {subject} to use"
            if template
            else f"Withdrew the {subject}"
        )
        audit.record(self._user, summary, organisation_id=self.organisation.pk)


def templates_to_fill(user: User, owner_id: int, verifier_id: int | None) -> dict[str, WordTemplate]:
    """Return the templates in use that a user may have filled, by kind.

    Those of a project's owner are for its members. That of a review's verifier is for its verifiers.
    """
    roles = user.roles
    owners = {kind: owner_id for kind in (Kind.MONITORING, Kind.DESIGN) if owner_id in roles}
    if verifier_id and roles.get(verifier_id) == Role.VERIFIER:
        owners[Kind.VERIFICATION] = verifier_id
    in_use = WordTemplate.objects.filter(is_in_use=True, organisation__in=owners.values())
    return {
        template.kind: template
        for template in in_use
        if owners.get(Kind(template.kind)) == template.organisation_id
    }
