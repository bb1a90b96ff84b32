"""A starter template gives the portal's own report, and shows each kind of placeholder at work."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache

from cdmportal.reports.documents.document import Document, Facts, Heading, Table
from cdmportal.reports.documents.writers.word import WordWriter, packed
from cdmportal.word_templates.declaration import COVER, Rows, Section
from cdmportal.word_templates.placeholders import PLACEHOLDERS

# The date is fixed, so that the file is always the same.
DATED = datetime(2000, 1, 1, tzinfo=UTC)
PERIOD = "{{ period_start }} to {{ period_end }}"
AS_WIDE_AS_A_VALUE = "31 Dec 2020"
FIGURES = ("baseline_emissions", "project_emissions", "leakage", "reductions", "credits")


def _heading(section: Section) -> str:
    if not section.of_validation:
        return section.heading
    return f'{{% if activity == "validation" %}}{section.of_validation}{{% else %}}{section.heading}{{% endif %}}'


def _write_section(writer: WordWriter, section: Section) -> None:
    if section.is_optional:
        writer.paragraph(f"{{%p if sections.{section.name} %}}", "Note")
    writer.block(Heading(_heading(section), section.level))
    if section.name:
        writer.paragraph(f"{{{{ sections.{section.name} }}}}", "Normal")
    if section.is_optional:
        writer.paragraph("{%p endif %}", "Note")


def _write_list(writer: WordWriter, rows: Rows) -> None:
    def alone(statement: str) -> Sequence[str]:
        return [statement, *[""] * (len(rows.columns) - 1)]

    header = [column.replace("_", " ").capitalize() for column in rows.columns]
    cells = [f"{{{{ row.{column} }}}}" for column in rows.columns]
    figures = [index for index, column in enumerate(rows.columns) if column in FIGURES]
    writer.paragraph(f"{{%p if {rows.name} %}}", "Note")
    caption = rows.meaning + ", in t CO₂e" * bool(figures)
    # The columns get the widths of the values that will stand in them, and not those of the placeholders.
    writer.block(Table(caption, header, [[AS_WIDE_AS_A_VALUE] * len(header)] * 3, figures))
    written = alone(f"{{%tr for row in {rows.name} %}}"), cells, alone("{%tr endfor %}")
    for row, texts in zip(writer.file.tables[-1].rows[1:], written, strict=True):
        for cell, text in zip(row.cells, texts, strict=True):
            cell.paragraphs[0].runs[0].text = text
    writer.paragraph("{%p endif %}", "Note")


@cache
def starter_template(kind: str) -> bytes:
    declared, writer = PLACEHOLDERS[kind], WordWriter()
    about = writer.file.core_properties
    about.author, about.comments, about.created, about.modified = "", "", DATED, DATED
    writer.page(Document("{{ title }}", "{{ project_name }}", PERIOD, False, DATED, (), ()))
    writer.paragraph("{{ title }}", "Title")
    writer.paragraph("{{ project_name }}", "Subtitle")
    writer.paragraph(PERIOD, "Subject")
    writer.paragraph(f"{{{{ sections.{COVER.name} }}}}", "Normal")
    status = "{{ status }}{% if version %}, for version {{ version }} of {{ date }}{% endif %}"
    writer.block(Facts([("This report", status)]))
    _write_list(writer, declared.lists[0])
    writer.file.add_page_break()
    for section in declared.outline:
        _write_section(writer, section)
    return packed(writer.file)
