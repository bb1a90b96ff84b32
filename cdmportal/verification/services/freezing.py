"""A submission's manifest: every file that its figures rest on, by SHA-256. Its own hash stands for them all."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from calculations.common.periods import Span
from calculations.verification.package import MANIFEST_FORMAT, RESULT
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.services import project_files
from cdmportal.runs.models import Run
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.services.readiness import Target

# The apps above this one add entries of their own, for a run and the days under review.
FURTHER_ENTRIES: list[Callable[[Run, Span], dict[str, Any]]] = []


def _json_bytes(value: Any) -> bytes:
    return json.dumps(value, indent=1, sort_keys=True, ensure_ascii=False, default=str).encode()


def _raw_uploads(project: Project, revision: int) -> dict[str, str]:
    """The files that the monitoring data were read from. A row that was corrected may have cells from several."""
    readings, fuels = project.readings.at(revision), project.fuel_records.at(revision)
    sources = [*readings.values_list("source", flat=True)]
    sources += [
        measure["source"]
        for measures in fuels.values_list("measures", flat=True)
        for measure in measures.values()
    ]
    places = {
        (source["place"]["file_id"], source["place"]["file"])
        for source in sources
        if source.get("place", {}).get("file_id")
    }
    return {
        f"uploads/{sha256[:8]}-{re.sub(r'[^A-Za-z0-9_.-]+', '-', name)[-100:]}": sha256
        for sha256, name in sorted(places)
    }


def freeze(
    user: User, target: Target, result: StoredResult, explanations: Mapping[str, str], note: str
) -> str:
    """Store the files and the manifest, and return its hash. Do this outside any transaction.

    The files are the project as the run calculated it, so they give its figures whatever has changed since.
    """
    said = {"explanations": dict(explanations), "note": note}
    return _freeze(user, target.project, target.kind.value, target.span, result, said)


def freeze_draft(user: User, project: Project, span: Span, result: StoredResult) -> str:
    """The same for a run that has not been submitted."""
    return _freeze(user, project, "draft", span, result, {"explanations": {}, "note": ""})


def _freeze(
    user: User, project: Project, kind: str, span: Span, result: StoredResult, said: dict[str, Any]
) -> str:
    run, paths = result.run, project_files(user, project, result.run)
    document = tomllib.loads(files.get(paths["project.toml"]).decode())
    manifest = {
        "format": MANIFEST_FORMAT,
        "project": document["name"],
        "kind": kind,
        **span.as_dict(),
        "through": run.through,
        "design": run.design,
        "program_version": run.program_version,
        "factors_version": run.factors_version,
        "files": {
            **paths,
            **_raw_uploads(project, run.revision),
            RESULT: files.put(_json_bytes(result.plain())),
        },
        "run": {"number": run.number, "summary": run.summary_sha256, "trace": run.trace_sha256},
        "evidence": document.get("evidence", []),
        **said,
    }
    for entries in FURTHER_ENTRIES:
        manifest |= entries(run, span)
    return files.put(_json_bytes(manifest))
