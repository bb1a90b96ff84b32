from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import Organisation


class WordTemplate(models.Model):
    """One version of an organisation's template for one kind of report. Its file has passed the check."""

    # The values are those of an export's kinds.
    class Kind(models.TextChoices):
        MONITORING = "monitoring", "Monitoring report"
        DESIGN = "design", "Project design document"
        VERIFICATION = "verification", "Verification report"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="word_templates")
    kind = models.CharField(max_length=12, choices=Kind)
    version = models.PositiveIntegerField()
    name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveIntegerField()
    # The sections of the portal's own report that it does not print.
    left_out = models.JSONField(default=list)
    is_in_use = models.BooleanField(default=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "kind", "version"], name="one_template_of_a_version"
            ),
            models.UniqueConstraint(
                fields=["organisation", "kind"],
                condition=models.Q(is_in_use=True),
                name="one_template_in_use",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} (version {self.version})"

    def get_absolute_url(self) -> str:
        return reverse("word-template-file", args=[self.organisation_id, self.kind, self.version])
