"""A digest that tells whether two requests have the same content."""

import hashlib
import json

from django.core.files.uploadedfile import UploadedFile


def _file_digest(file: UploadedFile) -> list[str]:
    digest = hashlib.sha256()
    for block in file.chunks():
        digest.update(block)
    file.seek(0)
    return [file.name or "", digest.hexdigest()]


def fingerprint(content: object) -> str:
    """Hash a request's values and files, and not its bytes: a client draws a new multipart boundary each time."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=_file_digest).encode()).hexdigest()
