"""The tables of an upload's screen."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from cdmportal.core.tables import Label, Row, Table, Text
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services.uploads.preview import STATES, Line, Preview
from cdmportal.monitoring.tables.data import ROWS_ON_A_PAGE
from cdmportal.projects.shortcuts import source_url


def preview_tables(draft: Draft, preview: Preview, labels: Mapping[str, str]) -> Iterator[Table]:
    def row_of(line: Line) -> Row:
        place = line.source.place
        return vars(line) | {
            "subject": labels.get(line.subject, line.subject),
            "source": place.within_file if place and not draft.further_files else str(line.source),
            "source_url": partial(source_url, draft.project_id, line.source),
            "style": "marked" if line.state in ("Removed", "Changed", "Kept") else None,
        }

    def table(name: str, caption: str, heading: str, lines: Sequence[Line], **more: Text) -> Table:
        columns = {"state": Text("State"), "span": Text("Period"), "subject": Label("Of")}
        columns["value"] = Text(heading, wide=True)
        if any(line.before for line in lines):
            columns["before"] = Text("Stored now", wide=True)
        rows = map(row_of, sorted(lines, key=lambda line: (STATES.index(line.state), line.span.start)))
        return Table(
            name, caption, columns | more, rows, empty="No row could be read yet.", per_page=ROWS_ON_A_PAGE
        )

    source = Text("Where", link="source_url")
    yield table("preview", "What the upload changes", "In the file", preview.preview, source=source)
    yield table("results", "What is worked out from it", "Result", preview.derived)
