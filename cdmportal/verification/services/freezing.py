"""Writes a submission's manifest, which names by SHA-256 every file that its figures rest on."""

import json
import re
import tomllib
from collections.abc import Mapping

import msgspec

from calculations.common.periods import Span
from calculations.readers.project.narratives import NarrativeContent
from calculations.verification.package import MANIFEST_FORMAT, RESULT, SignedStatement
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.monitoring.services.loading import StoredRows, rows_at
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.services import project_files
from cdmportal.runs.services.results import StoredResult


def _json_bytes(value: object) -> bytes:
    return json.dumps(value, indent=1, sort_keys=True, ensure_ascii=False, default=str).encode()


def _raw_uploads(rows: StoredRows) -> dict[str, str]:
    """Return the files that the monitoring data were read from. A corrected row may have cells from several."""
    measures = [reading.measure for reading in rows.readings]
    measures += [measure for row in rows.fuels for measure in row.measures.values()]
    uploads = {
        (place.file_id, place.file)
        for measure in measures
        if (place := measure.source.place) and place.file_id
    }
    return {
        f"uploads/{sha256[:8]}-{re.sub(r'[^A-Za-z0-9_.-]+', '-', name)[-100:]}": sha256
        for sha256, name in sorted(uploads)
    }


def freeze(
    user: User,
    project: Project,
    span: Span,
    result: StoredResult,
    narrative: NarrativeContent | None,
    *,
    kind: str = "draft",
    explanations: Mapping[str, str] | None = None,
    note: str = "",
    statement: SignedStatement | None = None,
) -> str:
    """Store the files and the manifest, and return the manifest's hash. Do this outside any transaction.

    The files are the project as the run calculated it, so they give its figures whatever has changed since.
    """
    run, rows = result.run, rows_at(project.pk, result.run.revision)
    written = narrative if narrative and not run.design else NarrativeContent()
    paths = project_files(user, project, run, rows, [written])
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
        "files": {**paths, **_raw_uploads(rows), RESULT: files.put(_json_bytes(result.plain()))},
        "run": {"number": run.number, "summary": run.summary_sha256, "trace": run.trace_sha256},
        "evidence": document.get("evidence", []),
        "explanations": dict(explanations or {}),
        "note": note,
        "statement": msgspec.to_builtins(statement),
        "narrative": written.texts,
        "narrative_details": msgspec.to_builtins(msgspec.structs.replace(written, texts={})),
    }
    return files.put(_json_bytes(manifest))
