"""Reads a claim's files as a monitoring upload's are read, but stores no row and changes no remembered answer."""

from dataclasses import dataclass
from datetime import date

from calculations.common.problems import MOST_PROBLEMS, InputError, Problem
from calculations.readers.settings.remembered import RememberedFile, with_file
from cdmportal.claims.models import Claim
from cdmportal.monitoring.models import Row
from cdmportal.monitoring.services.grid_sheets import analysed_fuels, stored_fuels
from cdmportal.monitoring.services.raw_records import Derivation
from cdmportal.monitoring.services.uploads import answers, conflicts
from cdmportal.monitoring.services.uploads.drafts import UploadRequest, file_groups, parse_files
from cdmportal.monitoring.services.uploads.new_channels import NewChannels
from cdmportal.monitoring.services.uploads.preview import Preview, RowResults
from cdmportal.monitoring.services.uploads.survey import file_columns

# The answers of so many of a side's latest claims are remembered.
CLAIMS_REMEMBERED = 5
NO_NEW_CHANNELS = "A claim cannot add channels. Map these columns to the project's own, or leave them out."


@dataclass(frozen=True)
class ClaimFiles:
    # It has the settings with which each file was read.
    request: UploadRequest
    preview: Preview
    rows: list[Row]

    @property
    def has_unknown_columns(self) -> bool:
        return any(group.unknown_columns() for group in self.preview.groups)


def _remembered(claim: Claim) -> list[RememberedFile]:
    """Return the project's remembered answers, and after them those that this side gave for its other claims."""
    remembered = answers.remembered(claim.project, answers.TABLE)
    earlier = Claim.objects.filter(project=claim.project, organisation=claim.organisation_id).exclude(
        preview_sha256=""
    )
    for sha256 in reversed(
        earlier.order_by("-pk").values_list("preview_sha256", flat=True)[:CLAIMS_REMEMBERED]
    ):
        for group in Preview.load(sha256).groups:
            if group.settings and (columns := file_columns(group.sheets)):
                file = RememberedFile(answers.TABLE, group.names[0], columns, group.settings)
                remembered = with_file(remembered, file)
    return remembered


def read_files(claim: Claim, request: UploadRequest) -> ClaimFiles:
    project, channels = claim.project, NewChannels(claim.project)
    remembered = _remembered(claim) if any(file.options is None for file in request.files) else []
    # Gas by volume may leave its calorific value to the portal's rows. Oil by volume is still asked for its density.
    lending = analysed_fuels(project) | {fuel for fuel, _ in stored_fuels(project) if fuel.category == "gas"}
    parsed = parse_files(project, request, channels, remembered, lending)
    problems = [problem for file in parsed for problem in file.problems]
    if not any(problem.question for problem in problems) and not any(file.tables for file in parsed):
        raise InputError(*problems)
    if channels.declared:
        problems.append(Problem("", NO_NEW_CHANNELS))
        rows: list[Row] = []
    else:
        rows, disagreements = conflicts.combine(
            [file.rows for file in parsed], project.monitoring_declaration
        )
        problems += (
            Problem(problem.place, problem.cause.removesuffix(conflicts.IN_TURN)) for problem in disagreements
        )
    preview = Preview(
        problems=problems[:MOST_PROBLEMS],
        notes=list(dict.fromkeys(note for file in parsed for note in file.notes)),
        preview=(),
        replaced=0,
        since=date.max,
        groups=file_groups(parsed, RowResults(project, (), Derivation(project, rows), problems)),
        cells=sum(file.cells for file in parsed),
    )
    return ClaimFiles(request.with_settings([file.settings for file in parsed]), preview, rows)
