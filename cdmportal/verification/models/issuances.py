"""The record of what a registry has issued."""

from django.db import models
from django.utils import timezone

from calculations.inputs.mechanisms import CDM, MECHANISMS
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.verification.models.reviews import Review


class Issuance(models.Model):
    """Units that a registry has issued for a verified period. The portal only keeps the record."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="issuances")
    # This is a key of `MECHANISMS`.
    mechanism = models.CharField(max_length=20, default=CDM.key)
    # These are the gross units, before any deduction.
    credits = models.PositiveBigIntegerField()
    # Release 0.1.0 did not ask for these two, so its records have neither them nor a net figure.
    adaptation = models.PositiveBigIntegerField(null=True)
    cancelled = models.PositiveBigIntegerField(null=True)
    # A deduction was worked out from the default factors, and not taken from the registry.
    uses_default_shares = models.BooleanField(default=False)
    day = models.DateField()
    reference = models.CharField(max_length=200)

    organisation_path = "review__project__organisation_id"
    objects = RestrictedQuerySet["Issuance"].as_manager()

    class Meta:
        ordering = ["day", "pk"]

    def __str__(self) -> str:
        return f"the issuance {self.reference}"

    @property
    def unit(self) -> str:
        return MECHANISMS[self.mechanism].unit

    @property
    def precedes_sign_off(self) -> bool:
        """Earlier versions accepted such a date, so stored records may have one."""
        return bool(self.review.decided and self.day < timezone.localdate(self.review.decided))

    @property
    def deductions(self) -> int | None:
        return None if self.adaptation is None or self.cancelled is None else self.adaptation + self.cancelled

    @property
    def net(self) -> int | None:
        return None if self.deductions is None else self.credits - self.deductions
