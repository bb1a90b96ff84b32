from typing import Self

import msgspec
from django.db import models
from django.urls import reverse

from calculations.readers.project.narratives import NarrativeContent
from cdmportal.core.access import Action, Member, RestrictedQuerySet
from cdmportal.core.models import Job
from cdmportal.projects.models import Project
from cdmportal.runs.models import Run
from cdmportal.verification.models import Review, Submission
from cdmportal.word_templates.models import WordTemplate

OFFICE = "application/vnd.openxmlformats-officedocument"
CONTENT_TYPES = {
    "pdf": "application/pdf",
    "docx": f"{OFFICE}.wordprocessingml.document",
    "xlsx": f"{OFFICE}.spreadsheetml.sheet",
    "zip": "application/zip",
}


class Narrative(models.Model):
    """A narrative is what the participant wrote for the monitoring period that starts on a day."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="narratives")
    start = models.DateField()
    texts = models.JSONField(default=dict)
    # This has the rest of its `content`.
    details = models.JSONField(default=dict, db_default={})

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "start"], name="one_narrative_for_a_period")
        ]

    def __str__(self) -> str:
        return f"Narrative from {self.start}"

    @property
    def content(self) -> NarrativeContent:
        return msgspec.convert({**self.details, "start": self.start, "texts": self.texts}, NarrativeContent)

    def save_content(self, content: NarrativeContent) -> None:
        assert content.start
        self.start, self.texts = content.start, content.texts
        self.details = msgspec.to_builtins(msgspec.structs.replace(content, start=None, texts={}))
        self.save()


class NarrativePicture(models.Model):
    """The narratives of a project show a picture by its name."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="narrative_pictures")
    name = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_picture_of_a_name")]

    def __str__(self) -> str:
        return self.name


class ExportQuerySet(RestrictedQuerySet["Export"]):
    def restrict(self, user: Member, action: Action) -> Self:
        allowed = super().restrict(user, action)
        if action != Action.VIEW:
            return allowed
        # A verifier keeps the documents of what it signed off when its appointment ends.
        signed_off = Submission.objects.filter(review__in=Review.objects.signed_off_for(user))
        return allowed | self.filter(submission__in=signed_off)


class Export(models.Model):
    """An export is a file that somebody asked for. Its job adds the name and the hash."""

    class Kind(models.TextChoices):
        MONITORING = "monitoring", "Monitoring report"
        DESIGN = "design", "Project design document"
        VERIFICATION = "verification", "Verification report"
        WORKBOOK = "workbook", "Calculation workbook"
        PACKAGE = "package", "Verification package"

    project = models.ForeignKey(Project, models.CASCADE, related_name="exports")
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    submission = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    # This is the file's extension.
    format = models.CharField(max_length=4)
    # This numbers the monitoring or crediting period from 1. It is 0 for a kind that has no period.
    period = models.PositiveSmallIntegerField(default=0)
    # A Word report may be made from a version of an organisation's own template.
    template = models.ForeignKey(WordTemplate, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=200, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    size = models.PositiveBigIntegerField(default=0)
    is_draft = models.BooleanField(default=True)
    # A package has the two hashes that `cdmportal verify` prints.
    manifest_sha256 = models.CharField(max_length=64, blank=True)
    list_sha256 = models.CharField(max_length=64, blank=True)
    # A workbook or a package names its workbook here, so that the next one need not write it again.
    workbook_sha256 = models.CharField(max_length=64, blank=True, default="", db_default="")
    program_version = models.CharField(max_length=20, blank=True, default="", db_default="")

    organisation_path = "project__organisation_id"
    objects = ExportQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name or self.get_kind_display()

    def get_absolute_url(self) -> str:
        return reverse("document-file", args=[self.project_id, self.pk])
