"""The portal's signing key is a row of the database, so every process has the same one and a backup keeps it."""

from cryptography.fernet import InvalidToken
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.db import transaction

from calculations.common.problems import InputError
from calculations.verification.signature import PublicKey
from cdmportal.core import audit
from cdmportal.core.encryption import cipher_for
from cdmportal.verification.models import SigningKey

PURPOSE = "signing-key"
LOCKED = (
    "The portal's signing key was stored under another secret key, so no package can be signed. An admin must give "
    "every process that secret key again, or run `cdmportal manage replace_signing_key`."
)


def _make_key(number: int, reason: str = "") -> SigningKey:
    private = Ed25519PrivateKey.generate()
    public, encrypted = PublicKey.of(private), cipher_for(PURPOSE).encrypt(private.private_bytes_raw())
    audit.record(None, f"Made signing key {number}", after={"fingerprint": public.fingerprint}, reason=reason)
    return SigningKey.objects.create(
        number=number, public_pem=public.pem, encrypted_private_key=encrypted.decode()
    )


def current_key() -> SigningKey:
    """Return the key that signs. It is made when it is first needed, by whichever process gets the lock."""
    if key := SigningKey.objects.first():
        return key
    with transaction.atomic():
        audit.lock()
        return SigningKey.objects.first() or _make_key(1)


def all_keys() -> list[SigningKey]:
    """Return the current key, and then those that it has replaced."""
    current_key()
    return list(SigningKey.objects.all())


@transaction.atomic
def replace_key(reason: str) -> SigningKey:
    audit.lock()
    return _make_key(SigningKey.objects.update(encrypted_private_key="") + 1, reason)


def _opened(key: SigningKey) -> Ed25519PrivateKey | None:
    try:
        return Ed25519PrivateKey.from_private_bytes(cipher_for(PURPOSE).decrypt(key.encrypted_private_key))
    except InvalidToken:
        return None


def private_key() -> Ed25519PrivateKey:
    # A new key is never made in its place, because people have noted the old one's fingerprint.
    if not (opened := _opened(current_key())):
        raise InputError.at("", LOCKED)
    return opened


def is_locked() -> bool:
    """Return whether there is a key that this process's secret key does not open."""
    return (key := SigningKey.objects.first()) is not None and not _opened(key)
