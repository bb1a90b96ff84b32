"""What a package gets besides its frozen files and documents: grid factors, the review's outcome and the signature."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal

import msgspec
from django.utils import timezone

from calculations.graph.traced import unlinked
from calculations.verification.package import GRID_FACTORS, OUTCOME, SIGNATURE, PackageOutcome
from calculations.verification.signature import sign
from cdmportal.core import files
from cdmportal.grids.models import GridFactor
from cdmportal.grids.services import MARGINS
from cdmportal.monitoring.models import Reading
from cdmportal.runs.models import Run
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.services.sample import overstatement_note
from cdmportal.verification.services.signing_keys import private_key


def completed_and_signed(
    hashes: Mapping[str, str], run: Run, submission: Submission | None
) -> dict[str, str]:
    """Store the package's last files, and return the hashes of all its files. Nothing may be added afterwards."""
    complete = {**hashes, **dict(_grid_factor_files(run))}
    if submission:
        complete[OUTCOME] = _store(_outcome(submission))
    return {**complete, SIGNATURE: files.put(sign(complete, private_key()))}


def _store(value: object) -> str:
    return files.put(msgspec.json.format(msgspec.json.encode(value), indent=1))


def _outcome(submission: Submission) -> PackageOutcome:
    review, version = submission.review, submission.version
    names = review.names
    if submission != review.latest:
        return PackageOutcome(state="replaced", version=version, verifier=names.verifier)
    if not review.decided:
        state: Literal["open", "withdrawn"] = "open" if review.is_open else "withdrawn"
        return PackageOutcome(state=state, version=version, verifier=names.verifier)
    return PackageOutcome(
        state="verified" if review.state == Review.State.VERIFIED else "rejected",
        version=version,
        verifier=names.verifier,
        decided=timezone.localdate(review.decided),
        proposed_by=names.proposed_by,
        reviewed_by=names.reviewed_by,
        statement=review.statement,
        cautions=(
            *filter(None, [overstatement_note(submission)]),
            *("\n".join([caution.text, *caution.details]) for caution in cautions_of(submission)),
        ),
    )


def _grid_factor_files(run: Run) -> Iterator[tuple[str, str]]:
    """Yield the fleet and the calculation of each grid factor whose margins are among the run's readings.

    Neither they nor those readings can change, so a version that was submitted long ago gets them too.
    """
    margins = Reading.objects.filter(project=run.project_id, symbol__in=MARGINS).at(run.revision)
    readings = [row.value() for row in margins.order_by("start", "symbol")]
    for grid in GridFactor.objects.filter(projects=run.project_id).select_related("fleet__upload"):
        taken = [reading for reading in readings if reading.measure.source.link.startswith(grid.explanations)]
        if not taken:
            continue
        upload, folder = grid.fleet.upload, f"{GRID_FACTORS}/{grid.pk}"
        fleet = f"fleet-{re.sub(r'[^A-Za-z0-9_.-]+', '-', upload.name)[-100:]}"
        used_as = [
            {
                "symbol": reading.symbol,
                **reading.span.as_dict(),
                "value": reading.measure.number,
                "unit": reading.measure.unit,
                "source": reading.measure.source.text,
            }
            for reading in taken
        ]
        calculation = {
            "used_as": used_as,
            "fleet": fleet,
            "read": upload.options,
            "options": grid.options,
            "result": unlinked(files.get_json(grid.summary_sha256)),
        }
        yield f"{folder}/{fleet}", upload.sha256
        yield f"{folder}/calculation.json", _store(calculation)
