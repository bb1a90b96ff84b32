"""In the workbook, inputs are cells, and every other figure is a live formula that is made from the graph."""

import io
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import xlsxwriter

from calculations.engine.calculate import Progress
from calculations.engine.creditability import Creditability
from calculations.engine.exhibits import Exhibits, load_exhibits
from calculations.engine.ledger import EMISSIONS
from calculations.engine.result import Result
from calculations.engine.summary import Summary, load_summary
from calculations.graph.trace import Trace
from calculations.rendering.workbook import figure_sheets
from calculations.rendering.workbook.book import Book
from calculations.rendering.workbook.cover import write_cover
from calculations.rendering.workbook.data_sheets import write_data
from calculations.rendering.workbook.graph import Graph
from calculations.rendering.workbook.layout import Layout
from calculations.rendering.workbook.month_sheet import write_months
from calculations.rendering.workbook.row_xml import with_rows
from calculations.rendering.workbook.styles import FONT

# The date is fixed, so that the same run gives the same bytes.
CREATED = datetime(1980, 1, 1)


def workbook_bytes(result: Result) -> bytes:
    trace = result.trace()
    summary, exhibits = result.linked(trace)
    return stored_workbook(load_summary(summary), load_exhibits(exhibits), trace)


def stored_workbook(
    summary: Summary,
    exhibits: Sequence[Exhibits],
    trace: Trace,
    *,
    draft: bool = False,
    submission_hash: str = "",
    progress: Progress = lambda share, step: None,
) -> bytes:
    """Return the workbook of a stored result. `progress` is called often, and may raise to stop the work."""
    progress(0, "Laying out the workbook")
    # Each month's estimate would add as many calculations again. What is not creditable is a note on the cover.
    months = [
        replace(month, values={key: month.values[key] for key in EMISSIONS}) for month in summary.months
    ]
    needed = replace(summary, months=tuple(months), running_totals={}, creditability=Creditability())
    left_out = [summary.months, summary.running_totals, summary.creditability]
    graph = Graph(trace, without=left_out, needed=[needed, exhibits])
    layout = Layout(graph, replace(summary, months=needed.months), exhibits)
    output = io.BytesIO()
    # Rows go to files as they are written, so memory does not grow with the hours.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "default_format_properties": FONT}
        file = xlsxwriter.Workbook(output, options)
        try:
            file.set_properties({"title": "Calculation workbook", "created": CREATED})
            book = Book(file, layout, Path(folder), progress, draft)
            _write(book, submission_hash)
            file.close()
        finally:
            for sheet in file.worksheets():
                sheet.row_data_fh.close()
        return with_rows(output.getvalue(), book.row_files, book.report_packing)


def _write(book: Book, submission_hash: str) -> None:
    layout = book.layout
    cover = book.add_sheet("Cover", "Calculation workbook", "", "report")
    figure_sheets.write_summary(book)
    write_months(book)
    figure_sheets.write_inputs(book)
    for grid in layout.grids:
        figure_sheets.write_grid(book, grid)
    for sample in layout.samples:
        figure_sheets.write_sample(book, sample)
    figure_sheets.write_equations(book)
    for table in layout.tables:
        write_data(book, table)
    book.write_subtotals()
    write_cover(book, cover, submission_hash)
    if "ER" in layout.totals:
        book.file.define_name("ER_total", f"={book.formulas.of(layout.totals['ER'])}")
