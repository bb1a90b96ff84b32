from django.db import models

from cdmportal.projects.models import CreditingPeriod, Fleet


class Assessment(models.Model):
    """A crediting period's assessment. Access to it is decided by its project."""

    period = models.OneToOneField(CreditingPeriod, models.CASCADE, related_name="assessment")
    # This is its table in `project.toml`, without the fleet that shows common practice.
    document = models.JSONField(default=dict)
    fleet = models.ForeignKey(Fleet, models.PROTECT, null=True, related_name="+")
    # These are worked out on saving, because no run may be possible until the baseline settles its parameters.
    settles = models.JSONField(default=dict)
    next_step = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"The assessment for {self.period.span}"


def assessment_of(period: CreditingPeriod) -> Assessment:
    """Return the period's stored assessment, or a new and empty one."""
    return Assessment.objects.filter(period=period).first() or Assessment(period_id=period.pk)
