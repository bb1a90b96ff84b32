"""The sheets of single figures: the summary, the inputs, the grids by year or period, lists, and equations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from calculations.common.formatting import with_subscripts
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.graph.quantity import Quantity
from calculations.model.period_model import TONNES
from calculations.rendering.workbook.book import Book, Sheet
from calculations.rendering.workbook.citing import cited, cited_row
from calculations.rendering.workbook.data_sheets import FIGURE_WIDTH, width_for, write_captions
from calculations.rendering.workbook.formulas import in_symbols
from calculations.rendering.workbook.graph import descriptions, name_of
from calculations.rendering.workbook.layout import CAPTIONS, HEADER_ROW, INPUT_COLUMN, Grid, Roster
from calculations.rendering.workbook.names import in_words
from calculations.rendering.workbook.styles import number_format

PERIOD_COLUMNS = {**EMISSIONS, "credits": "Whole credits"}
MORE_PERIOD_COLUMNS = {
    "verified_credits": "Verified credits",
    "credits_calculated": "Credits as now calculated",
    "deficit": "Deficit carried forward",
}
MOST_FORMS = 2


def _format_of(nodes: Iterable[Quantity]) -> str:
    first, *_ = nodes = list(nodes)
    return number_format([float(node) for node in nodes], name_of(first).unit, is_given=first.op == "given")


def write_summary(book: Book) -> None:
    layout, summary = book.layout, book.layout.summary
    about = f"Emissions and reductions in {with_subscripts(TONNES)}, and whole credits."
    sheet = book.add_sheet("Summary", "Summary", about, "report")
    most = max(len(layout.summed) + 1, len(PERIOD_COLUMNS | MORE_PERIOD_COLUMNS))
    sheet.set_up([30, *[FIGURE_WIDTH] * most], header_rows=0)
    sheet.raw.freeze_panes(0, 1)
    if not layout.totals:
        sheet.text(HEADER_ROW, 0, "No year has been calculated.", "about")
        return
    columns = {it: PERIOD_COLUMNS.get(it) or summary["symbols"][it]["label"] for it in layout.summed}
    row = _write_periods(book, sheet, HEADER_ROW, "Year", summary["years"], columns)
    sheet.text(row, 0, "Total", "total")
    for column, symbol in enumerate(columns, start=1):
        sheet.figure(row, column, layout.totals[symbol], _summary_format(symbol), "total")
    if summary["monitoring_periods"]:
        row += 1
        sheet.text(
            row, 0, "Credits belong to the monitoring periods, and a verified period keeps its own.", "about"
        )
    for title, key in (("Monitoring period", "monitoring_periods"), ("Vintage", "vintages")):
        if periods := summary[key]:
            more = {it: label for it, label in MORE_PERIOD_COLUMNS.items() if any(it in p for p in periods)}
            row = _write_periods(book, sheet, row + 2, title, periods, PERIOD_COLUMNS | more) - 1


def _summary_format(symbol: str) -> str:
    return "#,##0" if "credits" in symbol else "#,##0.0"


def _write_periods(
    book: Book, sheet: Sheet, row: int, title: str, periods: Sequence[Any], columns: Mapping[str, str]
) -> int:
    """Returns the row after the last."""
    binding = ["Baseline set by (as exported)"] * any(period.get("binding") for period in periods)
    sheet.header(row, [title, *columns.values(), *binding], numbers=range(1, len(columns) + 1))
    for line, period in enumerate(periods, start=row + 1):
        figures = book.layout.figures_of(period)
        sheet.text(line, 0, f"{Span.from_dict(period)}{' (in part)' * period.get('partial', False)}")
        for column, symbol in enumerate(columns, start=1):
            if symbol in figures:
                sheet.figure(line, column, figures[symbol], _summary_format(symbol))
        if binding:
            sheet.text(line, len(columns) + 1, period["binding"])
    return row + 1 + len(periods)


def write_inputs(book: Book) -> None:
    inputs = book.layout.inputs
    about = "Parameters and default factors, in the units of the equations. Readings are on the data sheets."
    sheet = book.add_sheet("Inputs", "Inputs", about, "inputs")
    sheet.set_up([width_for([name_of(it).symbol for it in inputs], 14, 30), 40, 26, 16, 13, 20, 66])
    headings = ["Symbol", "Description", "For", "Value", "Unit", "As given", "Source"]
    sheet.header(HEADER_ROW, headings, numbers=[INPUT_COLUMN])
    for row, node in enumerate(inputs, start=HEADER_ROW + 1):
        name, [source] = name_of(node), node.sources
        sheet.text(row, 0, name.symbol, "symbol")
        sheet.text(row, 1, name.label)
        sheet.text(row, 2, " and ".join(map(str, book.layout.graph.scopes[node])))
        sheet.value(row, INPUT_COLUMN, node, _format_of([node]))
        sheet.unit(row, 4, name.unit)
        sheet.text(row, 5, source.written)
        sheet.text(row, 6, cited(source), "source")
    sheet.only_numbers(HEADER_ROW + 1, INPUT_COLUMN, len(inputs))


def write_grid(book: Book, grid: Grid) -> None:
    sheet = book.add_sheet(grid.name, grid.name, grid.about, "figures")
    count = max(len(block.headings) for block in grid.blocks)
    numbers = range(CAPTIONS, CAPTIONS + count)
    symbols = [name_of(it).symbol for block in grid.blocks for line in block.lines for it in line.values()]
    width = width_for([str(heading) for block in grid.blocks for heading in block.headings], FIGURE_WIDTH, 23)
    sheet.set_up([width_for(symbols, 14, 30), 44, 42, 13, *[width] * count], label_columns=2)

    def padded(texts: Sequence[object]) -> list[str]:
        return [*map(str, texts), *[""] * (count - len(texts))]

    headings = padded(grid.blocks[0].headings if grid.has_one_header else ["Value"])
    sheet.header(HEADER_ROW, ["Symbol", "Description", "Source", "Unit", *headings], numbers=numbers)
    for block in grid.blocks:
        if block.row > HEADER_ROW:
            sheet.header(block.row, ["", block.title, "", "", *padded(block.headings)], "band", numbers)
        firsts = [min(line.values(), key=block.links.__contains__) for line in block.lines]
        for row, (line, first, description) in enumerate(
            zip(block.lines, firsts, descriptions(firsts), strict=True), start=block.row + 1
        ):
            number = _format_of(line.values())
            sheet.text(row, 0, name_of(first).symbol, "symbol")
            sheet.text(row, 1, description)
            sheet.text(row, 2, "Input" if first.op == "given" else first.sources[0].text, "source")
            sheet.unit(row, 3, name_of(first).unit)
            for index in range(count):
                if index in line:
                    sheet.figure(row, CAPTIONS + index, line[index], number)
                else:
                    sheet.text(row, CAPTIONS + index, "")


def write_roster(book: Book, roster: Roster) -> None:
    sheet = book.add_sheet(roster.name, roster.name, roster.about, "inputs")
    names, lines = list(map(str, roster.block.headings)), roster.block.lines
    # A member's groups and its place in the order. Other facts lack the units that would make them safe to show.
    facts = [
        key
        for key in roster.facts[0]
        if key == "rank" or all(isinstance(fact.get(key), bool) for fact in roster.facts)
    ]
    sources = [
        cited_row((line[index] for line in lines if index in line and line[index].op == "given"), 0)
        for index in range(len(names))
    ]
    widths = [
        width_for(names, 20, 44),
        *[FIGURE_WIDTH] * len(lines),
        *(width_for([fact], 8, 20) for fact in facts),
    ]
    sheet.set_up([*widths, width_for(sources, 30, 60)], header_rows=CAPTIONS)
    firsts = [next(iter(line.values())) for line in lines]
    write_captions(sheet, "For", firsts, [*map(in_words, facts), "Source of the inputs"])
    formats = [_format_of(line.values()) for line in lines]
    for index, name in enumerate(names):
        row = HEADER_ROW + CAPTIONS + index
        sheet.text(row, 0, name)
        for column, (line, number) in enumerate(zip(lines, formats, strict=True), start=1):
            if index in line:
                sheet.figure(row, column, line[index], number)
        for column, key in enumerate(facts, start=len(lines) + 1):
            fact = roster.facts[index].get(key, "")
            sheet.text(row, column, ("no", "yes")[fact] if isinstance(fact, bool) else str(fact), "fixed")
        sheet.text(row, len(widths), sources[index], "source")
    for column, first in enumerate(firsts, start=1):
        if first.op == "given":
            sheet.only_numbers(HEADER_ROW + CAPTIONS, column, len(names))


def write_equations(book: Book) -> None:
    about = "The formulas in symbols, with their sources and our notes. SUM covers the rows of a year, period or plant."
    sheet = book.add_sheet("Equations", "Equations", about, "figures")
    forms: dict[tuple[str, str, str, str], dict[str, Quantity]] = defaultdict(dict)
    for node in book.layout.graph.named:
        if node.op != "given":
            name, source = name_of(node), node.sources[0]
            forms[name.symbol, name.label, source.text, source.note].setdefault(in_symbols(node), node)
    sheet.set_up([width_for([form[0] for form in forms], 14, 30), 36, 60, 34, 56])
    sheet.header(HEADER_ROW, ["Symbol", "Description", "Formula", "Source", "Note"])
    ordered = sorted(forms, key=lambda it: it[0].casefold())
    for row, key in enumerate(ordered, start=HEADER_ROW + 1):
        symbol, label, source_text, note = key
        found = [in_symbols(it, with_scopes=True) for it in forms[key].values()]
        sheet.text(row, 0, symbol, "symbol")
        sheet.text(row, 1, label)
        sheet.text(row, 2, "\nor ".join(found[:MOST_FORMS] + ["the like"] * (len(found) > MOST_FORMS)))
        sheet.text(row, 3, source_text, "source")
        sheet.text(row, 4, note, "source")
