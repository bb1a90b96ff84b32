"""Stored secrets are encrypted with the portal's secret key, so that the database alone gives none away."""

import base64

from cryptography.fernet import Fernet
from django.utils.crypto import salted_hmac


def cipher_for(purpose: str) -> Fernet:
    key = salted_hmac(f"cdmportal.{purpose}", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
