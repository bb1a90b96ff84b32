from django.conf import settings
from django.db import models
from django.utils import timezone


class Notice(models.Model):
    """Something that one user should know. The row is also its mail, until that has gone out."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="notices")
    text = models.TextField()
    url = models.CharField(max_length=300)
    # A user gets one notice with the same key; None for those that may repeat.
    key = models.CharField(max_length=200, null=True)  # noqa: DJ001
    created = models.DateTimeField(default=timezone.now)
    is_read = models.BooleanField(default=False)
    # When to try the mail next; None once it is sent, or if the portal sends none.
    mail_at = models.DateTimeField(null=True, db_index=True)
    mail_attempts = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_notice_for_a_key")]

    def __str__(self) -> str:
        return self.text
