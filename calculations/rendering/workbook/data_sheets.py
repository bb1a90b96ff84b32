"""A data sheet has rows of readings, fuel or hourly means, with the columns that are calculated from them."""

from collections.abc import Sequence

import numpy as np

from calculations.common.formatting import counted, listed
from calculations.common.sources import column_letters
from calculations.graph.quantity import Quantity
from calculations.graph.rows import HourRows
from calculations.rendering.workbook.book import Book, Sheet
from calculations.rendering.workbook.citing import row_citation
from calculations.rendering.workbook.formulas import address
from calculations.rendering.workbook.graph import descriptions, name_of
from calculations.rendering.workbook.layout import CAPTIONS, HEADER_ROW, Cell, Table
from calculations.rendering.workbook.styles import LEFT_OUT, number_format

FIGURE_WIDTH = 17


def width_for(texts: Sequence[str], least: int, most: int) -> int:
    return min(most, max(least, max(map(len, texts), default=0) + 3))


def write_captions(sheet: Sheet, first: str, nodes: Sequence[Quantity], last: Sequence[str]) -> None:
    """Write each column's symbol, description, source and unit above it."""
    numbers, blanks = range(1, len(nodes) + 1), [""] * len(last)
    sheet.header(HEADER_ROW, [first, *(name_of(node).symbol for node in nodes), *last], numbers=numbers)
    sheet.header(HEADER_ROW + 1, ["Description", *descriptions(nodes), *blanks], "caption", numbers)
    sources = ["Input" if node.op == "given" else node.sources[0].text for node in nodes]
    sheet.header(HEADER_ROW + 2, ["Source", *sources, *blanks], "caption", numbers)
    for column, unit in enumerate(["Unit", *(name_of(node).unit for node in nodes), *blanks]):
        sheet.unit(HEADER_ROW + 3, column, unit, "caption", "right" if column else "left")


def write_data(book: Book, table: Table) -> None:
    rows, columns = table.rows, table.columns
    givens = [node for node in columns if node.op == "given"]
    labels = [rows.label(index) for index in range(rows.size)]
    if isinstance(rows, HourRows):
        # The columns of a series all come from the same rows of a file.
        sources = [str(rows.place(index) or "") for index in range(rows.size)]
        first, last = "Hour from", "First row of the hour"
    else:
        sources = [row_citation(givens, index) for index in range(rows.size)]
        first, last = "For", "Source of the inputs"
    extent = " to ".join(dict.fromkeys(labels[:1] + labels[-1:]))
    about = f"{counted(rows.size, 'row')}: {extent}."
    contents = (
        f"{rows.title}. {about} {listed(dict.fromkeys(name_of(node).symbol for node in columns), 6, ', ')}"
    )
    if table.trimmed:
        about += " A value that is struck out is left out of the trimmed mean."
    sheet = book.add_sheet(table.name, rows.title, about, "inputs" if givens else "figures", contents)
    widths = [width_for([name_of(node).symbol], FIGURE_WIDTH, 30) for node in columns]
    sheet.set_up([width_for(labels, 20, 44), *widths, width_for(sources, 36, 80)], header_rows=CAPTIONS)
    write_captions(sheet, first, columns, [last] if givens else [])
    formats = [number_format(node.value, name_of(node).unit, is_given=node.op == "given") for node in columns]
    if table.trimmed:
        _write_trimming(book, sheet, table, formats)
    repeats = {node: book.repeat_finder.repeats(node) for node in givens}
    for index, (label, source) in enumerate(zip(labels, sources, strict=True)):
        row = table.first_row + index
        sheet.text(row, 0, label)
        for column, (node, number) in enumerate(zip(columns, formats, strict=True), start=1):
            if original := repeats.get(node, {}).get(index):
                sheet.formula(row, column, book.formulas.of(*original), node.at(index), "link", number)
            else:
                sheet.value(row, column, node, number, index)
        if givens:
            sheet.text(row, len(columns) + 1, source, "source")
    for node in givens:
        sheet.only_numbers(table.first_row, book.layout.cells[node].column, rows.size)


def _write_trimming(book: Book, sheet: Sheet, table: Table, formats: Sequence[str]) -> None:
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
        rule = {
            "type": "formula",
            "criteria": f"=AND({letters}${top + 3}>0,{beyond})",
            "format": book.file.add_format(LEFT_OUT),
        }
        sheet.raw.conditional_format(table.first_row, column, table.first_row + mean.extent - 1, column, rule)
