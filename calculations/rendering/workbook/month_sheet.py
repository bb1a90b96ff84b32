"""This sheet has the reductions of each calendar month, and adds them up to the years and the periods."""

from collections.abc import Iterator, Sequence

from calculations.common.formatting import with_subscripts
from calculations.common.periods import Span
from calculations.common.sources import column_letters
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.graph.figures import Period
from calculations.rendering.workbook.book import Book, Sheet
from calculations.rendering.workbook.layout import HEADER_ROW, MONTHS

NUMBER, WIDTH = "#,##0.0", 19
FIRST_ROW = HEADER_ROW + 1
ABOUT = (
    f"In {with_subscripts(TONNES)}. A month is worth the year-to-date figure at its end, less that of the "
    "month before. Months have no credits."
)
TOGETHER = "Periods that meet within a month are added up together."


def write_months(book: Book) -> None:
    summary = book.layout.summary
    if not summary.months:
        return
    contents = "Emissions and reductions of each calendar month, added up to the years and periods."
    sheet = book.add_sheet(MONTHS, MONTHS, ABOUT, "report", contents)
    sheet.set_up([30, *[WIDTH] * (len(EMISSIONS) + 2)])
    sheet.header(HEADER_ROW, ["Month", *EMISSIONS.values()], right=range(1, len(EMISSIONS) + 1))
    for row, month in enumerate(summary.months, start=FIRST_ROW):
        sheet.text(row, 0, str(month.span))
        for column, symbol in enumerate(EMISSIONS, start=1):
            sheet.figure(row, column, book.layout.graph.node(month.values[symbol]), NUMBER)
    row = FIRST_ROW + len(summary.months)
    sheet.text(row, 0, "Total", "total")
    _write_sums(book, sheet, row, range(len(summary.months)), "total")
    views = {"year": summary.years, "period": summary.monitoring_periods, "vintage": summary.vintages}
    for title, periods in views.items():
        if groups := list(_in_whole_months(periods, summary.months)):
            row = _write_comparison(book, sheet, row + 2, title, groups)


def _in_whole_months(
    periods: Sequence[Period], months: Sequence[Period]
) -> Iterator[tuple[Sequence[Period], range]]:
    """Yield the shortest runs of periods that consist of whole rows of months, each with those rows."""
    starts = {month.start: index for index, month in enumerate(months)}
    ends = {month.end: index for index, month in enumerate(months)}
    run: list[Period] = []
    for period in periods:
        if run or period.start in starts:
            run.append(period)
        if run and period.end in ends:
            yield run, range(starts[run[0].start], ends[period.end] + 1)
            run = []


def _write_sums(book: Book, sheet: Sheet, row: int, months: range, style: str) -> float:
    """Write the sums of some months, and return that of their reductions."""
    sums = {}
    for column, symbol in enumerate(EMISSIONS, start=1):
        figures = (book.layout.summary.months[index].values[symbol] for index in months)
        sums[symbol] = sum(float(book.layout.graph.node(figure)) for figure in figures)
        letter = column_letters(column + 1)
        cells = f"{letter}{FIRST_ROW + months.start + 1}:{letter}{FIRST_ROW + months.stop}"
        sheet.formula(row, column, f"SUM({cells})", sums[symbol], style, NUMBER)
    return sums["ER"]


def _write_comparison(
    book: Book, sheet: Sheet, row: int, title: str, groups: Sequence[tuple[Sequence[Period], range]]
) -> int:
    """Write the months' sums beside the periods' own reductions, and return the last row."""
    last = len(EMISSIONS)
    headings = [f"The months by {title}", *EMISSIONS.values(), f"The {title}'s own", "Difference"]
    sheet.header(row, headings, right=range(1, last + 3))
    summed, own = column_letters(last + 1), column_letters(last + 2)
    for periods, months in groups:
        row += 1
        sheet.text(row, 0, str(Span(periods[0].start, periods[-1].end)))
        of_months = _write_sums(book, sheet, row, months, "formula")
        nodes = [book.layout.graph.node(period.ER) for period in periods]
        reductions = sum(map(float, nodes))
        sheet.formula(row, last + 1, "+".join(map(book.formulas.of, nodes)), reductions, "link", NUMBER)
        difference = f"ROUND({summed}{row + 1}-{own}{row + 1},3)"
        sheet.formula(row, last + 2, difference, round(of_months - reductions, 3) + 0.0, "formula", NUMBER)
    if any(len(periods) > 1 for periods, _ in groups):
        row += 1
        sheet.text(row, 0, TOGETHER, "about")
    return row
