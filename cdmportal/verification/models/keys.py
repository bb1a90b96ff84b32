"""The keys with which the portal signs its packages."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from calculations.verification.signature import PublicKey


class SigningKey(models.Model):
    """The key with the highest number signs. The others stay, so that their packages can still be checked."""

    number = models.PositiveIntegerField(primary_key=True)
    public_pem = models.TextField()
    # The portal's secret key encrypts it. It is erased when the key is replaced.
    encrypted_private_key = models.TextField(blank=True)
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-number"]

    def __str__(self) -> str:
        return f"Signing key {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("public-key", args=[self.number])

    @property
    def file_name(self) -> str:
        return f"cdmportal-{self.public_key.fingerprint[:8]}.pem"

    @property
    def public_key(self) -> PublicKey:
        return PublicKey.from_pem(self.public_pem.encode())

    @property
    def is_current(self) -> bool:
        return bool(self.encrypted_private_key)
