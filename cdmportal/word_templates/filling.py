"""A template is filled in two steps: the sandbox puts in values and lists, and the portal then its own sections."""

import logging
from collections.abc import Mapping, Sequence

from calculations.common.problems import InputError
from calculations.engine.calculate import Progress
from cdmportal.core import files
from cdmportal.reports.documents.document import Block, Box, Heading, Listing, Paragraph
from cdmportal.reports.documents.text import Text, plain_text, without_gaps
from cdmportal.reports.documents.writers.word import packed
from cdmportal.word_templates.checking import Names
from cdmportal.word_templates.declaration import COVER, EVERYTHING, Placeholders, Report
from cdmportal.word_templates.models import WordTemplate
from cdmportal.word_templates.outlines import is_notice, sections_of
from cdmportal.word_templates.placeholders import PLACEHOLDERS
from cdmportal.word_templates.sandbox import render_in_sandbox
from cdmportal.word_templates.writer import TemplateWriter

logger = logging.getLogger(__name__)
NOT_APPLICABLE = Paragraph("Not applicable.")
EXAMPLE = (Heading("Example", 3), Listing(["Example"]), Box("Example", [("Example", "Example")]))
# A trial's lists are as long as those of a year's months.
EXAMPLE_ROWS = 12


def _names(declared: Placeholders) -> Names:
    lists = {rows.name: rows.columns for rows in declared.lists}
    return Names(
        [value.name for value in declared.values], lists, [section.name for section in declared.sections]
    )


def context_of(
    declared: Placeholders, report: Report, sections: Mapping[str, Sequence[Block]]
) -> dict[str, object]:
    """Return all that a template gets to see: texts, lists of texts, and whether each section has anything."""

    def printed(text: Text) -> str:
        return plain_text(text if report.document.is_draft else without_gaps(text))

    context: dict[str, object] = {value.name: printed(value.get(report)) for value in declared.values}
    for rows in declared.lists:
        context[rows.name] = [
            dict(zip(rows.columns, map(printed, row), strict=True)) for row in rows.get(report)
        ]
    return context | {"sections": {name: bool(blocks) for name, blocks in sections.items()}}


def fill(template: WordTemplate, report: Report, progress: Progress) -> bytes:
    declared, document = PLACEHOLDERS[template.kind], report.document.as_printed()
    sections = sections_of(document, declared.outline)
    context = context_of(declared, report, sections)
    progress(0, "Filling the template")
    writer = TemplateWriter(
        render_in_sandbox(files.get(template.sha256), str(template), _names(declared), context)
    )
    places = writer.places()
    for done, (name, paragraph) in enumerate(places):
        progress(done / len(places), "Drawing the charts and setting the sections")
        writer.replace(paragraph, sections[name] or [NOT_APPLICABLE])
    # No template can leave out that a report is a draft, has errors or is invented.
    writer.begin_with(list(filter(is_notice, document.cover)))
    if document.is_draft:
        writer.mark_as_draft()
    writer.number_pictures()
    about = writer.file.core_properties
    about.title, about.created, about.modified = document.running_title, document.dated, document.dated
    return packed(writer.file)


def try_out(data: bytes, file_name: str, kind: str) -> list[str]:
    """Fill a new template with examples, and raise its problems. Return the sections that it leaves out."""
    declared = PLACEHOLDERS[kind]
    context: dict[str, object] = {value.name: value.example for value in declared.values}
    context |= {rows.name: [dict.fromkeys(rows.columns, "Example")] * EXAMPLE_ROWS for rows in declared.lists}
    context["sections"] = {section.name: True for section in declared.sections}
    filled = render_in_sandbox(data, file_name, _names(declared), context)
    try:
        writer = TemplateWriter(filled)
        places = writer.places()
        for _, paragraph in places:
            writer.replace(paragraph, EXAMPLE)
        writer.mark_as_draft()
        packed(writer.file)
    except Exception:
        logger.warning("A template has a structure that python-docx cannot write to", exc_info=True)
        raise InputError.at(file_name, "The file is damaged. Open it in Word, and save it again.") from None
    used = {name for name, _ in places} | {COVER.name, EVERYTHING.name}
    has_all = any(name == EVERYTHING.name for name, _ in places)
    return [] if has_all else [section.name for section in declared.sections if section.name not in used]
