"""The calculation as a workbook. Inputs are cells; every other figure is a live formula made from the graph."""

import io
import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from calculations.formatting import exact
from calculations.ledger import EMISSIONS
from calculations.quantity import STATISTICS, Quantity
from calculations.result import Result
from calculations.rows import AnyRows, HourRows
from calculations.sources import Source, column_letters

INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "greater": ">", "at_most": "<="}
FUNCTIONS = {"minimum": "MIN", "maximum": "MAX", "where": "IF", "floor": "INT", "round": "ROUND"}
RANGE_FUNCTIONS = {"sum": "SUM", "mean": "AVERAGE", "highest": "MAX", "deviation": "STDEV"}
LIST_HEADINGS = ("Symbol", "For", "Description", "Value", "Unit", "Source")
VALUE_COLUMN = LIST_HEADINGS.index("Value")
NUMBER_FORMATS = {
    "%": "0.00%",
    "t CO2": "#,##0.0",
    "t CO2e": "#,##0.0",
    "MWh": "#,##0.0",
    "GJ": "#,##0.0",
    "credits": "#,##0",
}
# A sheet of rows has its title, symbols and units above the values.
FIRST_TABLE_ROW = 3


def workbook_bytes(result: Result) -> bytes:
    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(output, options) as book:
        _Writer(book, result).write()
    return output.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, result: Result) -> None:
        self._book, self._result = book, result
        self._bold = book.add_format({"bold": True})
        self._formats: dict[tuple[str, bool], object] = {}
        named = [node for node in result.trace().nodes if node.name]
        self._lists = {
            "Inputs": [node for node in named if not node.rows and node.op == "given"],
            "Calculation": [node for node in named if not node.rows and node.op != "given"],
        }
        self._tables: dict[AnyRows, list[Quantity]] = {}
        for node in named:
            if node.rows:
                self._tables.setdefault(node.rows, []).append(node)
        self._table_sheets = {rows: f"Data {number}" for number, rows in enumerate(self._tables, start=1)}
        # Each named node's sheet, column and first row, counted from 0.
        self._cells: dict[Quantity, tuple[str, int, int]] = {}
        for sheet, nodes in self._lists.items():
            self._cells |= {node: (sheet, VALUE_COLUMN, row) for row, node in enumerate(nodes, start=1)}
        for rows, nodes in self._tables.items():
            sheet = self._table_sheets[rows]
            self._cells |= {
                node: (sheet, column, FIRST_TABLE_ROW) for column, node in enumerate(nodes, start=1)
            }

    def write(self) -> None:
        self._summary(self._book.add_worksheet("Summary"))
        for name, nodes in self._lists.items():
            self._list(self._book.add_worksheet(name), nodes)
        for rows, nodes in self._tables.items():
            self._table(self._book.add_worksheet(self._table_sheets[rows]), rows, nodes)
        if "ER" in self._result.totals:
            self._book.define_name("ER_total", f"={self._reference(self._result.totals['ER'], '', 0)}")

    def _summary(self, sheet: Worksheet) -> None:
        result = self._result
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 5, 20)
        sheet.write_string(0, 0, result.name, self._bold)
        sheet.write_string(
            1, 0, f"{result.methodology} version {result.version}; cdmportal {result.program_version}"
        )
        sheet.write_string(
            2, 0, "Blue cells are inputs. Which plants are in a benchmark's top group is fixed."
        )
        row = 5
        headings = [f"{label} (t CO2e)" for label in EMISSIONS.values()] + ["Whole credits"]
        tables = {
            "Year": result.years,
            "Monitoring period": result.monitoring_periods,
            "Vintage": result.vintages,
        }
        for title, periods in tables.items():
            lines = [(str(period.span), period.values) for period in periods]
            if lines:
                sheet.write_row(row, 0, [title, *headings], self._bold)
                for label, values in lines + [("Total", result.totals)] * (title == "Year"):
                    row += 1
                    sheet.write_string(row, 0, label)
                    for column, symbol in enumerate([*EMISSIONS, "credits"], start=1):
                        node = values[symbol]
                        self._formula(sheet, row, column, node, self._reference(node, sheet.name, 0), 0)
                row += 2
        for line, check in enumerate(result.checks, start=row):
            sheet.write_string(line, 0, f"{check.level.capitalize()}: {check.message}")

    def _list(self, sheet: Worksheet, nodes: Sequence[Quantity]) -> None:
        sheet.write_row(0, 0, LIST_HEADINGS, self._bold)
        sheet.freeze_panes(1, 0)
        for column, width in enumerate((16, 30, 48, 16, 12, 70)):
            sheet.set_column(column, column, width)
        for row, node in enumerate(nodes, start=1):
            assert node.name
            name = node.name
            texts = (name.symbol, name.scope, name.label, "", name.unit, _cited(node.source_at(None)))
            for column, text in enumerate(texts):
                sheet.write_string(row, column, text)
            self._value(sheet, row, VALUE_COLUMN, node, 0)

    def _table(self, sheet: Worksheet, rows: AnyRows, nodes: Sequence[Quantity]) -> None:
        sheet.write_string(0, 0, rows.title, self._bold)
        sheet.freeze_panes(FIRST_TABLE_ROW, 1)
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, len(nodes), 16)
        sheet.write_column(FIRST_TABLE_ROW, 0, map(rows.label, range(rows.size)))
        for column, node in enumerate(nodes, start=1):
            assert node.name
            sheet.write_column(1, column, [node.name.symbol, node.name.unit], self._bold)
            for index in range(rows.size):
                self._value(sheet, FIRST_TABLE_ROW + index, column, node, index)
        inputs = [node for node in nodes if node.op == "given" and node.name]
        # The columns of a series all come from the same rows of a file.
        inputs = inputs[:1] if isinstance(rows, HourRows) else inputs
        for column, node in enumerate(inputs, start=len(nodes) + 1):
            assert node.name
            sheet.set_column(column, column, 44)
            sheet.write_string(1, column, f"Source of {node.name.symbol}", self._bold)
            sheet.write_column(
                FIRST_TABLE_ROW, column, [_cited(node.source_at(row)) for row in range(rows.size)]
            )

    def _value(self, sheet: Worksheet, row: int, column: int, node: Quantity, index: int) -> None:
        if node.op == "given":
            is_input = node.source_at(index).kind != "rule"
            sheet.write_number(row, column, node.at(index), self._format(node, is_input=is_input))
        else:
            self._formula(
                sheet, row, column, node, self._expression(node.operands[0], sheet.name, index), index
            )

    def _formula(
        self, sheet: Worksheet, row: int, column: int, node: Quantity, text: str, index: int
    ) -> None:
        stored = "#N/A" if math.isnan(node.at(index)) else node.at(index)
        sheet.write_formula(row, column, f"={text}", self._format(node, is_input=False), stored)

    def _format(self, node: Quantity, *, is_input: bool) -> object:
        key = NUMBER_FORMATS.get(node.name.unit if node.name else "", "General"), is_input
        if key not in self._formats:
            colour = {"font_color": "#0000FF"} if is_input else {}
            self._formats[key] = self._book.add_format({"num_format": key[0], **colour})
        return self._formats[key]

    def _reference(self, node: Quantity, here: str, index: int, last: int | None = None) -> str:
        """A named node's cell; for a column, its cell in one row or its cells from `index` to `last`."""
        sheet, column, row = self._cells[node]
        letters, prefix = column_letters(column + 1), "" if sheet == here else f"'{sheet}'!"
        if not node.rows:
            return f"{prefix}${letters}${row + 1}"
        return f"{prefix}{letters}{row + index + 1}" + (f":{letters}{row + last + 1}" if last else "")

    def _expression(self, node: Quantity, here: str, index: int, *, nested: bool = False) -> str:
        if node.name:
            return self._reference(node, here, index)
        if node.op == "constant":
            return "NA()" if math.isnan(float(node)) else exact(float(node))
        if node.op in FUNCTIONS:
            return (
                f"{FUNCTIONS[node.op]}({','.join(self._expression(it, here, index) for it in node.operands)})"
            )
        if node.op in STATISTICS:
            return self._statistic(node, here)
        if node.op == "take":
            row, share = node.shares[index]
            text = self._reference(node.operands[0], here, row) + ("" if share == 1 else f"*{exact(share)}")
        elif node.op == "sum_rows":
            text = "+".join(self._row_terms(node, here))
        else:
            text = INFIX[node.op].join(self._expression(it, here, index, nested=True) for it in node.operands)
        return f"({text})" if nested else text

    def _statistic(self, node: Quantity, here: str) -> str:
        cells = self._reference(node.operands[0], here, 0, node.extent - 1)
        if node.op == "mean_within":
            centre, reach = (self._expression(it, here, 0, nested=True) for it in node.operands[1:])
            kept = f"(ABS({cells}-{centre})<={reach})"
            return f"(SUMPRODUCT({kept}*{cells})/SUMPRODUCT({kept}*1))"
        return "0" if node.op == "deviation" and node.extent == 1 else f"{RANGE_FUNCTIONS[node.op]}({cells})"

    def _row_terms(self, node: Quantity, here: str) -> Iterator[str]:
        """One term for each run of neighbouring rows that count with the same share."""
        runs = groupby(enumerate(node.shares), key=lambda pair: (pair[1][0] - pair[0], pair[1][1]))
        for (_, share), run in runs:
            first, *others = (index for _, (index, _) in run)
            cells = self._reference(node.operands[0], here, first, others[-1] if others else None)
            term = f"SUM({cells})" if others else cells
            yield term if share == 1 else f"{term}*{exact(share)}"


def _cited(source: Source) -> str:
    return f"{source} ({source.written})" if source.written else str(source)
