"""The cover says what the workbook is, whether it still agrees with its run, and how to read it."""

import math

from calculations.common.formatting import counted, day_text, with_subscripts
from calculations.engine.ledger import TONNES
from calculations.inputs.registration import Registration
from calculations.methodologies import REGISTRY
from calculations.rendering.workbook.book import Book, Sheet
from calculations.rendering.workbook.graph import name_of

AGREES = "The total agrees with the exported run."
DIFFERS = "The total differs from the exported run: a cell has been changed."
UNRELIABLE = "The figures cannot be relied on until the errors under Checks are fixed."
UNDEFINED = "Undefined, such as the efficiency of a year without fuel. It is never taken as 0."
KEY = {
    "input": ("Input", "A given value. Change it, and every figure follows."),
    "formula": ("Formula", "Worked out in this cell. Its symbol and source stand beside or above it."),
    "link": ("Link", "Repeats another cell. Make any change there."),
    "fixed": ("Fixed", "Set by a rule when the run was calculated."),
    "text": ("#N/A or #DIV/0!", UNDEFINED),
}
FIXED = {
    "Groups": "Who belongs to a group, such as a benchmark's sample and its top plants, and in what order.",
    "Dates": "Years and periods, the rows and hours that fall in each, and the days on which dated values change.",
    "Choices": "Which equations apply, where a default stands in, and which way a late calibration moves a reading.",
    "Hourly means": "They were made from the raw rows of the series. Each is an input of its own here.",
    "Checks": "The checks below, and the words that say what set the baseline. They describe the exported run.",
}


class _Cursor:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.row = sheet, 1

    def section(self, title: str) -> None:
        self.sheet.header(self.row + 1, [title, ""])
        self.row += 2

    def label(self, label: str, style: str = "text") -> int:
        """Begin a line with its label, and return the line's row."""
        self.sheet.text(self.row, 0, label, style)
        self.row += 1
        return self.row - 1

    def line(self, label: str, text: str, label_style: str = "text", style: str = "text") -> None:
        self.sheet.text(self.label(label, label_style), 1, text, style)


def write_cover(book: Book, sheet: Sheet, submission_hash: str) -> None:
    checks, page = book.layout.summary.checks, _Cursor(sheet)
    sheet.set_up([34, 92], header_rows=0)
    sheet.raw.set_portrait()
    page.section("Project")
    _write_project(book, page, submission_hash)
    if registration := book.layout.summary.registration:
        page.section("Registration")
        _write_registration(book, page, registration)
    page.section("Result")
    if book.layout.summary.errors:
        page.line("Errors", UNRELIABLE, "error", "error")
    _write_result(book, page)

    page.section("Key to the cells")
    for style, (label, text) in KEY.items():
        page.line(label, text, style)
    page.section("What does not follow a change")
    for label, text in FIXED.items():
        page.line(label, text)
    for node in book.layout.inputs:
        name, source = name_of(node), node.sources[0]
        if source.kind == "rule":
            page.line(f"{name.label} ({name.symbol})", f"{name.scope}: {float(node):g}. {source.note}")

    page.section("Checks")
    for check in checks:
        style = "error" if check.level == "error" else "text"
        page.line(check.level.capitalize(), check.message, style)
    if not checks:
        page.line("None", "The run had no errors and no warnings.")
    notes = {"After 2020": " ".join(book.layout.summary.creditability.sentences)}
    if methodology := REGISTRY.get(book.layout.summary.methodology):
        notes[methodology.code] = methodology.notice
    if any(notes.values()):
        page.section("Notes")
    for subject, note in notes.items():
        if note:
            page.line(subject, note)
    page.section("Contents")
    for other in book.sheets[1:]:
        sheet.raw.write_url(page.row, 0, f"internal:'{other.name}'!A1")
        page.line(other.name, other.contents, "jump")


def _write_project(book: Book, page: _Cursor, submission_hash: str) -> None:
    summary = book.layout.summary
    methodology = REGISTRY.get(summary.methodology)
    page.line("Name", summary.name)
    if book.draft:
        state = "have been submitted, but not verified" if submission_hash else "have not been submitted"
        page.line("Status", f"DRAFT. These figures {state}.")
    if submission_hash:
        page.line("Hash of the submission", submission_hash)
    title = f": {methodology.title}" if methodology else ""
    page.line("Methodology", f"{summary.methodology} version {summary.version}{title}")
    page.line("Crediting periods", "; ".join(str(period.span) for period in summary.crediting_periods))
    if summary.through:
        page.line("Calculated through", day_text(summary.through))
    page.line("Program", f"cdmportal {summary.program_version}")
    page.line("Default factors", summary.factors_version)


def _write_registration(book: Book, page: _Cursor, registration: Registration) -> None:
    summary = book.layout.summary
    for label, text in registration.facts():
        page.line(label, text)
    for crediting in summary.crediting_periods:
        for value in crediting.registered:
            page.line(value.label, f"{value.text}, for {crediting.span}. Source: {value.source}")
    for period in summary.earlier_periods:
        credits = counted(int(period.credits.number), "credit")
        page.line(
            f"Monitoring period {period.number}",
            f"{period.span}: {credits}, issued earlier. No total has them.",
        )
    for calculated in summary.monitoring_periods:
        page.line(
            f"Monitoring period {calculated.number}", f"{calculated.span}: calculated in this workbook."
        )


def _write_result(book: Book, page: _Cursor) -> None:
    if "ER" not in book.layout.totals:
        page.line("Emission reductions", "No year has been calculated.")
        return
    total, unit = float(book.layout.totals["ER"]), with_subscripts(TONNES)
    raw, number = page.sheet.raw, "#,##0.000"
    stored = total if math.isfinite(total) else "#N/A"
    row = page.label(f"Reductions, ER_total ({unit})", "symbol")
    raw.write_formula(row, 1, "=ER_total", book.format("link", number, "left"), stored)
    if not math.isfinite(total):
        page.line("As exported", "Undefined")
        return
    row = page.label(f"As exported ({unit})")
    raw.write_number(row, 1, total, book.format("fixed", number, "left"))
    close = f"ABS(ER_total-B{row + 1})<=1E-9*ABS(B{row + 1})+1E-6"
    formula = f'=IF(IFERROR({close},FALSE),"{AGREES}","{DIFFERS}")'
    raw.write_formula(page.label("Comparison"), 1, formula, book.format("symbol", align="left"), AGREES)
