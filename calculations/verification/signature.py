"""A package is signed with Ed25519. The signed text is its list of hashes, without the signature's own line."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import msgspec
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat, load_pem_public_key

from calculations.common.problems import InputError
from calculations.readers.project.folder import open_path
from calculations.verification.package import SIGNATURE, hash_list

MOST_KEY_BYTES = 2**20


@dataclass(frozen=True)
class PublicKey:
    raw: bytes

    @classmethod
    def of(cls, private_key: Ed25519PrivateKey) -> Self:
        return cls(private_key.public_key().public_bytes_raw())

    @classmethod
    def from_pem(cls, pem: bytes, name: str = "") -> Self:
        try:
            key = load_pem_public_key(pem)
        except (ValueError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PublicKey):
            cause = (
                "This is no Ed25519 public key in PEM form. Download it from the portal's page “Signing key”."
            )
            raise InputError.at(name, cause)
        return cls(key.public_bytes_raw())

    @classmethod
    def read(cls, path: Path) -> Self:
        with open_path(path, path.name, MOST_KEY_BYTES) as stream:
            return cls.from_pem(stream.read(), path.name)

    @property
    def pem(self) -> str:
        key = Ed25519PublicKey.from_public_bytes(self.raw)
        return key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.raw).hexdigest()


@dataclass(frozen=True)
class Signature:
    """This is the content of a package's signature file, in which bytes are written in Base64."""

    algorithm: Literal["Ed25519"]
    public_key: bytes
    signature: bytes


def _signed_text(hashes: Mapping[str, str]) -> bytes:
    return hash_list({path: sha256 for path, sha256 in hashes.items() if path != SIGNATURE})


def sign(hashes: Mapping[str, str], key: Ed25519PrivateKey) -> bytes:
    """Return the signature file for the files that have these hashes."""
    signature = Signature("Ed25519", PublicKey.of(key).raw, key.sign(_signed_text(hashes)))
    return msgspec.json.format(msgspec.json.encode(signature), indent=1)


def signer_of(hashes: Mapping[str, str], signature_file: bytes) -> PublicKey | None:
    """Return the key that signed exactly these files, or None if the signature does not hold for them."""
    try:
        signed = msgspec.json.decode(signature_file, type=Signature)
        Ed25519PublicKey.from_public_bytes(signed.public_key).verify(signed.signature, _signed_text(hashes))
    except (msgspec.DecodeError, ValueError, RecursionError, InvalidSignature):
        return None
    return PublicKey(signed.public_key)
