from django.db import models

from cdmportal.projects.models import CreditingPeriod, Fleet


class Assessment(models.Model):
    """It is reached only through its project."""

    period = models.OneToOneField(CreditingPeriod, models.CASCADE, related_name="assessment")
    # As `project.toml` writes it, but for the fleet that shows common practice.
    document = models.JSONField(default=dict)
    fleet = models.ForeignKey(Fleet, models.PROTECT, null=True, related_name="+")
    # Found when it was last saved, because a run may not be possible before these are settled.
    settles = models.JSONField(default=dict)
    next_step = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"The assessment for {self.period.span}"


def assessment_of(period: CreditingPeriod) -> Assessment:
    """The stored one, or an empty one."""
    return Assessment.objects.filter(period=period).first() or Assessment(period_id=period.pk)
