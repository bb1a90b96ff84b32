"""A data sheet has rows of readings, fuel or hourly means, with the columns that are calculated from them."""

from collections.abc import Sequence
from functools import cache
from itertools import repeat

import numpy as np

from calculations.common.formatting import counted, listed, with_subscripts
from calculations.common.sources import Source, column_letters
from calculations.graph.quantity import Quantity
from calculations.graph.rows import HourRows
from calculations.rendering.workbook import row_xml
from calculations.rendering.workbook.book import Book, Sheet, text_height
from calculations.rendering.workbook.citing import hour_citations, row_citation
from calculations.rendering.workbook.formulas import address
from calculations.rendering.workbook.graph import Repeats, descriptions, name_of
from calculations.rendering.workbook.layout import CAPTIONS, HEADER_ROW, Cell, Table
from calculations.rendering.workbook.styles import LEFT_OUT, given_style, number_format

FIGURE_WIDTH, WIDEST_LABEL, WIDEST_SOURCE = 17, 44, 80
CELLS_PER_BLOCK = 5000


def width_for(texts: Sequence[str], least: int, most: int) -> int:
    return min(most, max(least, max(map(len, texts), default=0) + 3))


def write_captions(sheet: Sheet, first: str, nodes: Sequence[Quantity], last: Sequence[str]) -> None:
    """Write each column's symbol, description, source and unit above it."""
    numbers, blanks = range(1, len(nodes) + 1), [""] * len(last)
    sheet.header(HEADER_ROW, [first, *(name_of(node).symbol for node in nodes), *last], right=numbers)
    sheet.header(HEADER_ROW + 1, ["Description", *descriptions(nodes), *blanks], "caption", numbers)
    sources = ["Input" if node.op == "given" else node.sources[0].text for node in nodes]
    sheet.header(HEADER_ROW + 2, ["Source", *sources, *blanks], "caption", numbers)
    units = (with_subscripts(name_of(node).unit) for node in nodes)
    sheet.header(HEADER_ROW + 3, ["Unit", *units, *blanks], "caption", numbers)


def write_data(book: Book, table: Table) -> None:
    rows, columns = table.rows, table.columns
    givens = [node for node in columns if node.op == "given"]
    extent = " to ".join(dict.fromkeys(map(rows.label, [0, rows.size - 1] if rows.size else [])))
    about = f"{counted(rows.size, 'row')}: {extent}."
    symbols = [name_of(node).symbol for node in columns]
    contents = f"{table.title.removesuffix('.')}. {about} {listed(dict.fromkeys(symbols), 6, ', ')}"
    if table.trimmed:
        about += " A value that is struck out is left out of the trimmed mean."
    sheet = book.add_sheet(table.name, table.title, about, "inputs" if givens else "figures", contents)
    writer = _RowWriter(book, table)
    with book.new_row_file(sheet, table.first_row + rows.size).open("wb") as file:
        step = max(1, CELLS_PER_BLOCK // len(columns))
        for start in range(0, rows.size, step):
            block = range(start, min(start + step, rows.size))
            book.report_progress(table.name, len(block) * len(columns))
            file.write(writer.xml(block))
    widths = [width_for([symbol], FIGURE_WIDTH, 30) for symbol in symbols]
    sheet.set_up([writer.label_width, *widths, writer.source_width], header_rows=CAPTIONS)
    is_hourly = isinstance(rows, HourRows)
    first, last = ("Hour from", "First row of the hour") if is_hourly else ("For", "Source of the inputs")
    write_captions(sheet, first, columns, [last] if givens else [])
    if table.trimmed:
        _write_trimming(book, sheet, table, list(writer.formats.values()))
    for node in givens:
        sheet.allow_only_numbers(table.first_row, book.layout.cells[node].column, rows.size)


class _RowWriter:
    """This makes a table's rows in blocks, and widens the columns of labels and sources to fit them."""

    def __init__(self, book: Book, table: Table) -> None:
        self._book, self._table = book, table
        self._givens = [node for node in table.columns if node.op == "given"]
        self.formats = {
            node: number_format(node.value, name_of(node).unit, is_given=node.op == "given")
            for node in table.columns
        }
        self.label_width, self.source_width = 20, 36
        self._repeats: dict[Quantity, Repeats] = {}
        if isinstance(table.rows, HourRows):
            finder = book.repeat_finder
            self._repeats = {node: finder.repeated_hours(node, table.rows) for node in self._givens}

    def xml(self, block: range) -> bytes:
        table, part = self._table, slice(block.start, block.stop)
        values = {node: np.asarray(node.value)[part].tolist() for node in table.columns}
        sources = {
            node: list(node.sources[part]) if len(node.sources) > 1 else [node.sources[0]] * len(block)
            for node in self._givens
        }
        if isinstance(table.rows, HourRows):
            starts = np.datetime_as_string(table.rows.starts[part].astype("datetime64[s]"), unit="m")
            labels = [start.replace("T", " ") for start in starts.tolist()]
            citations = hour_citations(table.rows, block)
        else:
            labels = list(table.rows.labels[part])
            inputs = (zip(repeat(name_of(node).symbol), values[node], sources[node]) for node in self._givens)
            citations = list(map(row_citation, zip(*inputs, strict=True)))
            finder = self._book.repeat_finder
            self._repeats = {node: finder.repeated_cells(node, block, sources[node]) for node in self._givens}

        rows = [str(table.first_row + index + 1) for index in block]
        self.label_width = width_for(labels, self.label_width, WIDEST_LABEL)
        cells = [self._texts(0, rows, labels, "text")]
        cells += (self._figures(node, block, rows, values[node], sources.get(node)) for node in table.columns)
        # A column grows until its texts fit, so a text wraps only in a column of the greatest width.
        heights = [text_height(label, WIDEST_LABEL, "text") for label in labels]
        if self._givens:
            self.source_width = width_for(citations, self.source_width, WIDEST_SOURCE)
            cells.append(self._texts(len(cells), rows, citations, "source"))
            needed = (text_height(text, WIDEST_SOURCE, "source") for text in citations)
            heights = list(map(max, heights, needed))
        return row_xml.joined_rows(rows, heights, cells)

    def _texts(self, column: int, rows: Sequence[str], texts: Sequence[str], style: str) -> list[str]:
        formats = (self._book.format(style, align="left", quoted=mark) for mark in (False, True))
        return row_xml.text_cells(column_letters(column + 1), rows, texts, *map(row_xml.style_index, formats))

    def _figures(
        self, node: Quantity, block: range, rows: list[str], values: list[float], sources: list[Source] | None
    ) -> list[str]:
        """Return a column's cells. A given column has `sources`, and its repeats are links to the first cell."""
        book, letters = self._book, column_letters(self._book.layout.cells[node].column + 1)
        style = cache(lambda name: row_xml.style_index(book.format(name, self.formats[node], "right")))
        if sources is None:
            formulas = book.formulas.of_rows(node, block)
            return row_xml.formula_cells(letters, rows, formulas, values, style("formula"))
        cells = row_xml.number_cells(letters, rows, values, map(style, map(given_style, sources)))
        repeats = self._repeats[node]
        for index in filter(repeats.__contains__, block) if repeats else ():
            at = index - block.start
            link = book.formulas.of(*repeats[index]).replace(f"'{self._table.name}'!", "")
            [cells[at]] = row_xml.formula_cells(letters, [rows[at]], [link], [values[at]], style("link"))
        return cells


def _write_trimming(book: Book, sheet: Sheet, table: Table, formats: Sequence[str]) -> None:
    """Write each trimmed column's mean, its reach and the count of values beyond it, and strike those out."""
    top = HEADER_ROW + CAPTIONS
    trimmed = [(book.layout.cells[node].column, mean) for node, mean in table.trimmed.items()]
    for offset, label in enumerate(["Mean", "Kept within ±"]):
        sheet.text(top + offset, 0, label, "symbol")
        for column, mean in trimmed:
            sheet.figure(top + offset, column, mean.operands[1 + offset], formats[column - 1])
    sheet.text(top + 2, 0, "Values left out", "symbol")
    for column, mean in trimmed:
        node, centre, reach = mean.operands
        count = np.count_nonzero(np.abs(np.asarray(node.value)[: mean.extent] - float(centre)) > float(reach))
        cells = address(Cell(table.name, table.first_row, column), rows=mean.extent)
        varies = f"MAX({cells})>MIN({cells})"
        text = f"IF({varies},SUMPRODUCT(1-{book.formulas.within_reach(mean)}),0)"
        sheet.formula(top + 2, column, text, int(count), "formula", "#,##0")
        letters = column_letters(column + 1)
        beyond = f"ABS({letters}{table.first_row + 1}-{letters}${top + 1})>{letters}${top + 2}"
        is_left_out = f"=AND({letters}${top + 3}>0,{beyond})"
        rule = {"type": "formula", "criteria": is_left_out, "format": book.file.add_format(LEFT_OUT)}
        sheet.raw.conditional_format(table.first_row, column, table.first_row + mean.extent - 1, column, rule)
