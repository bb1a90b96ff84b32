"""The stored files that the database names, so that a backup can tell when one is missing."""

import json
from collections.abc import Iterable, Iterator

from django.db.models import Model

from cdmportal.core import files

# Every other column whose name ends in "sha256" names a stored file.
MERE_HASHES = {"factors.FactorVersion.sha256", "reports.Export.list_sha256"}
# These name a file that names further ones.
MANIFESTS = {"verification.Submission.sha256", "reports.Export.manifest_sha256"}


def named_files(models: Iterable[type[Model]]) -> set[str]:
    return {sha256 for model in models for sha256 in _named_by(model)}


def _named_by(model: type[Model]) -> Iterator[str]:
    for field in model._meta.concrete_fields:
        label = f"{model._meta.label}.{field.name}"
        if field.name.endswith("sha256") and label not in MERE_HASHES:
            for sha256 in set(filter(None, model._base_manager.values_list(field.name, flat=True))):
                yield sha256
                if label in MANIFESTS:
                    yield from _listed_in(sha256)


def _listed_in(manifest: str) -> Iterable[str]:
    try:
        return list(json.loads(files.get(manifest))["files"].values())
    except OSError:
        return ()  # The backup reports this file itself as missing or altered.
