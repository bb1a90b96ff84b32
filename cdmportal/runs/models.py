from functools import cached_property

from django.db import models
from django.urls import reverse

from calculations import __version__
from calculations.engine.summary import Headline
from calculations.readers.project.settings import Definition
from cdmportal.accounts.models import User
from cdmportal.core.access import Action, RestrictedQuerySet
from cdmportal.core.figures import linked
from cdmportal.core.models import Job
from cdmportal.factors.pins.services import version_name
from cdmportal.projects.locks.services import reaches_design
from cdmportal.projects.models import Project


class RunQuerySet(RestrictedQuerySet["Run"]):
    def of_project(self, project: Project, user: User) -> "RunQuerySet":
        """Return the runs that the user may see, each with whoever asked for it."""
        return self.restrict(user, Action.VIEW).filter(project=project).brief().select_related("job__user")

    def brief(self) -> "RunQuerySet":
        """Return the runs with their jobs, and without their long definitions."""
        return self.select_related("job").defer("definition")

    def whole(self) -> "RunQuerySet":
        """Return the runs that neither stop early nor calculate only a design."""
        return self.filter(through=None, design=None)

    def finished(self) -> "RunQuerySet":
        """Put the project's own result first: the latest run that did not stop early, if there is one."""
        stopped_early = models.Case(
            models.When(through=None, design=None, then=0), models.When(design=None, then=1), default=2
        )
        return self.exclude(summary_sha256="").order_by(stopped_early, "-number")


class Run(models.Model):
    """One calculation. Its inputs are fixed when it is requested, and its result is added once."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    # These are the settings and default factors as they were, and the revision of the monitoring data.
    definition = models.JSONField()
    revision = models.PositiveIntegerField()
    through = models.DateField(null=True)
    # A run of one crediting period's design alone has that period's number here.
    design = models.PositiveSmallIntegerField(null=True)
    # Nobody asked for it or chose to keep it, so it is pruned in time unless something relies on it.
    is_automatic = models.BooleanField(default=False, db_default=False)

    program_version = models.CharField(max_length=40, blank=True)
    factors_version = models.CharField(max_length=40, blank=True)
    # This is the JSON of `key_figures`.
    headline = models.JSONField(default=dict)
    # The result is stored as four files, so that a page reads only what it shows.
    summary_sha256 = models.CharField(max_length=64, blank=True)
    exhibits_sha256 = models.CharField(max_length=64, blank=True)
    trace_sha256 = models.CharField(max_length=64, blank=True)
    inputs_sha256 = models.CharField(max_length=64, blank=True)

    organisation_path = "project__organisation_id"
    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="run_numbers_are_unique")]

    def __str__(self) -> str:
        return f"Run {self.number}"

    def get_absolute_url(self) -> str:
        return f"{reverse('history', args=[self.project_id])}?run={self.number}"

    @property
    def is_whole(self) -> bool:
        return not (self.through or self.design)

    @cached_property
    def explanations(self) -> str:
        """A node's number completes this to the address of its explanation."""
        return reverse("why", args=[self.project_id, self.number, 0]).removesuffix("0/")

    @property
    def key_figures(self) -> Headline:
        """The headline, with links. It is empty until the run has finished."""
        return linked(Headline.load(self.headline), self.explanations)

    @cached_property
    def project_definition(self) -> Definition:
        return Definition.load(self.definition)

    def out_of_date(self, project: Project) -> str:
        """Return why a new run could give another result, or an empty text if it could not."""
        if self.revision != project.revision and self._is_reached_by_changes(project):
            return "The project has changed since."
        # A list of many projects annotates them with this, to save a query for each.
        now = getattr(project, "factors_version", None)
        now = now or Project.objects.values_list(version_name(), flat=True).get(pk=project.pk)
        if self.factors_version != now:
            return "The default factors have changed since."
        return "The program has been updated since." if self.program_version != __version__ else ""

    def _is_reached_by_changes(self, project: Project) -> bool:
        changes = project.revisions.filter(number__gt=self.revision)
        if self.design:
            spans = [period.span for period in self.project_definition.crediting_periods]
            return any(
                reaches_design(change.since, change.of_design, spans[self.design - 1], spans[0].start)
                for change in changes
            )
        return not self.through or changes.filter(since__lte=self.through).exists()


class Examination(models.Model):
    """The state in which a project was last examined for whether it needs an automatic run."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="examination")
    revision = models.PositiveIntegerField()
    factors_version = models.CharField(max_length=40)
    program_version = models.CharField(max_length=40)
    # These sentences say what the set-up lacked, if that kept it from being calculated.
    missing = models.JSONField(default=list)
    time = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"Revision {self.revision}"


class DiscardedFile(models.Model):
    """A stored file of a pruned run. It is removed later, unless something else has the same bytes."""

    digest = models.CharField(max_length=64, primary_key=True)
    time = models.DateTimeField()

    def __str__(self) -> str:
        return self.digest
