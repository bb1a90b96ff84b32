"""These sheets hold single figures: the summary, the inputs, the grids, the samples and the equations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from calculations.common.formatting import with_subscripts
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.graph.figures import Period
from calculations.graph.quantity import Quantity
from calculations.graph.scopes import Scope
from calculations.rendering.workbook.book import Book, Sheet
from calculations.rendering.workbook.citing import citation, row_citation
from calculations.rendering.workbook.data_sheets import FIGURE_WIDTH, width_for, write_captions
from calculations.rendering.workbook.formulas import in_symbols
from calculations.rendering.workbook.graph import descriptions, name_of
from calculations.rendering.workbook.layout import CAPTIONS, HEADER_ROW, INPUT_COLUMN, Grid, Sample
from calculations.rendering.workbook.styles import number_format

PERIOD_COLUMNS = {**EMISSIONS, "credits": "Credits"}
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
    about = f"Emissions and reductions in {with_subscripts(TONNES)}, and credits."
    sheet = book.add_sheet("Summary", "Summary", about, "report")
    most = max(len(layout.totals) + 1, len(PERIOD_COLUMNS | MORE_PERIOD_COLUMNS))
    sheet.set_up([30, *[FIGURE_WIDTH] * most], header_rows=0)
    sheet.raw.freeze_panes(0, 1)
    if not layout.totals:
        sheet.text(HEADER_ROW, 0, "No year has been calculated.", "about")
        return
    columns = {key: PERIOD_COLUMNS.get(key) or summary.symbols[key].label for key in layout.totals}
    row = _write_periods(book, sheet, HEADER_ROW, "Year", summary.years, columns)
    sheet.text(row, 0, "Total", "total")
    for column, symbol in enumerate(columns, start=1):
        sheet.figure(row, column, layout.totals[symbol], _summary_format(layout.totals[symbol]), "total")
    if summary.monitoring_periods:
        row += 1
        note = "Credits belong to the monitoring periods, and a verified period keeps its own."
        sheet.text(row, 0, note, "about")
    for title, periods in (("Monitoring period", summary.monitoring_periods), ("Vintage", summary.vintages)):
        if periods:
            present = {symbol for period in periods for symbol in period.values}
            more = {symbol: label for symbol, label in MORE_PERIOD_COLUMNS.items() if symbol in present}
            row = _write_periods(book, sheet, row + 2, title, periods, PERIOD_COLUMNS | more) - 1


def _summary_format(node: Quantity) -> str:
    return "#,##0" if node.name and node.name.unit == "credits" else "#,##0.0"


def _write_periods(
    book: Book, sheet: Sheet, row: int, title: str, periods: Sequence[Period], columns: Mapping[str, str]
) -> int:
    """Write a table of periods, and return the row after its last."""
    binding = ["Baseline set by (as exported)"] * any(period.binding for period in periods)
    sheet.header(row, [title, *columns.values(), *binding], right=range(1, len(columns) + 1))
    for line, period in enumerate(periods, start=row + 1):
        nodes = book.layout.nodes_of(period)
        sheet.text(line, 0, f"{period.span}{' (in part)' * period.partial}")
        for column, symbol in enumerate(columns, start=1):
            if symbol in nodes:
                sheet.figure(line, column, nodes[symbol], _summary_format(nodes[symbol]))
        if binding:
            sheet.text(line, len(columns) + 1, period.binding)
    return row + 1 + len(periods)


def write_inputs(book: Book) -> None:
    inputs = book.layout.inputs
    about = "Parameters and default factors, in the units of the equations. Readings are on the data sheets."
    sheet = book.add_sheet("Inputs", "Inputs", about, "inputs")
    sheet.set_up([width_for([name_of(node).symbol for node in inputs], 14, 30), 40, 26, 16, 13, 20, 66])
    headings = ["Symbol", "Description", "For", "Value", "Unit", "As given", "Source"]
    sheet.header(HEADER_ROW, headings, right=[INPUT_COLUMN])
    for row, node in enumerate(inputs, start=HEADER_ROW + 1):
        name, [source] = name_of(node), node.sources
        sheet.text(row, 0, name.symbol, "symbol")
        sheet.text(row, 1, name.label)
        sheet.text(row, 2, " and ".join(map(str, book.layout.graph.scopes[node])))
        sheet.figure(row, INPUT_COLUMN, node, _format_of([node]))
        sheet.text(row, 4, with_subscripts(name.unit))
        sheet.text(row, 5, source.written)
        sheet.text(row, 6, citation(source), "source")
    sheet.allow_only_numbers(HEADER_ROW + 1, INPUT_COLUMN, len(inputs))


def write_grid(book: Book, grid: Grid) -> None:
    sheet = book.add_sheet(grid.name, grid.name, grid.about, "figures")
    count = max(len(block.headings) for block in grid.blocks)
    numbers = range(CAPTIONS, CAPTIONS + count)
    lines = [line for block in grid.blocks for line in block.lines]
    symbols = [name_of(node).symbol for line in lines for node in line.values()]
    width = width_for([str(scope) for block in grid.blocks for scope in block.headings], FIGURE_WIDTH, 23)
    sheet.set_up([width_for(symbols, 14, 30), 44, 42, 13, *[width] * count], label_columns=2)

    def padded(headings: Sequence[Scope | str]) -> list[str]:
        return [*map(str, headings), *[""] * (count - len(headings))]

    headings = padded(grid.blocks[0].headings if grid.has_one_header else ["Value"])
    sheet.header(HEADER_ROW, ["Symbol", "Description", "Source", "Unit", *headings], right=numbers)
    for block in grid.blocks:
        if block.title_row > HEADER_ROW:
            sheet.header(block.title_row, ["", block.title, "", "", *padded(block.headings)], "band", numbers)
        firsts = [min(line.values(), key=block.links.__contains__) for line in block.lines]
        described = zip(block.lines, firsts, descriptions(firsts), strict=True)
        for row, (line, first, description) in enumerate(described, start=block.title_row + 1):
            number = _format_of(line.values())
            sheet.text(row, 0, name_of(first).symbol, "symbol")
            sheet.text(row, 1, description)
            sheet.text(row, 2, "Input" if first.op == "given" else first.sources[0].text, "source")
            sheet.text(row, 3, with_subscripts(name_of(first).unit))
            for index in range(count):
                if index in line:
                    sheet.figure(row, CAPTIONS + index, line[index], number)
                else:
                    sheet.text(row, CAPTIONS + index, "")


def write_sample(book: Book, sample: Sample) -> None:
    about = f"For the crediting period {sample.period}. The plants, their order and the top group are fixed."
    sheet = book.add_sheet(sample.name, sample.name, about, "inputs")
    names, lines = [plant.name for plant in sample.plants], sample.lines
    givens = [line for line in lines if any(node.op == "given" for node in line.values())]
    inputs = ([line[index] for line in givens if index in line] for index in range(len(names)))
    sources = [
        row_citation((name_of(node).symbol, float(node), node.sources[0]) for node in own) for own in inputs
    ]
    widths = [width_for(names, 20, 44), *[FIGURE_WIDTH] * len(lines), 8, 8, 8]
    sheet.set_up([*widths, width_for(sources, 30, 60)], header_rows=CAPTIONS)
    firsts = [next(iter(line.values())) for line in lines]
    write_captions(sheet, "For", firsts, ["CDM", "Rank", "Top", "Source of the inputs"])
    formats = [_format_of(line.values()) for line in lines]
    for index, plant in enumerate(sample.plants):
        row = HEADER_ROW + CAPTIONS + index
        sheet.text(row, 0, plant.name)
        for column, (line, number) in enumerate(zip(lines, formats, strict=True), start=1):
            if index in line:
                sheet.figure(row, column, line[index], number)
        facts = ("yes" if plant.cdm else "no", str(plant.rank), "yes" if plant.top else "no")
        for column, fact in enumerate(facts, start=len(lines) + 1):
            sheet.text(row, column, fact, "fixed")
        sheet.text(row, len(widths), sources[index], "source")
    for column, first in enumerate(firsts, start=1):
        if first.op == "given":
            sheet.allow_only_numbers(HEADER_ROW + CAPTIONS, column, len(names))


def write_equations(book: Book) -> None:
    about = "The formulas in symbols, with their sources and our notes. SUM covers the rows of a year, period or plant."
    sheet = book.add_sheet("Equations", "Equations", about, "figures")
    forms: dict[tuple[str, str, str, str], dict[str, Quantity]] = defaultdict(dict)
    for node in book.layout.graph.named:
        if node.op != "given":
            name, source = name_of(node), node.sources[0]
            forms[name.symbol, name.label, source.text, source.note].setdefault(in_symbols(node), node)
    sheet.set_up([width_for([key[0] for key in forms], 14, 30), 36, 60, 34, 56])
    sheet.header(HEADER_ROW, ["Symbol", "Description", "Formula", "Source", "Note"])
    ordered = sorted(forms, key=lambda key: key[0].casefold())
    for row, key in enumerate(ordered, start=HEADER_ROW + 1):
        symbol, label, source_text, note = key
        texts = [in_symbols(node, with_scopes=True) for node in forms[key].values()]
        sheet.text(row, 0, symbol, "symbol")
        sheet.text(row, 1, label)
        sheet.text(row, 2, "\nor ".join(texts[:MOST_FORMS] + ["the like"] * (len(texts) > MOST_FORMS)))
        sheet.text(row, 3, source_text, "source")
        sheet.text(row, 4, note, "source")
