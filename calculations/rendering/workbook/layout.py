"""The layout gives each figure its cell. It follows from the graph and the summary, for any methodology."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, TypeVar

from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.engine.exhibits import Exhibits, SamplePlant
from calculations.engine.ledger import ACCOUNTING, EMISSIONS, PERIOD_NOTE
from calculations.engine.summary import Summary
from calculations.graph.figures import Account, Period
from calculations.graph.quantity import Quantity, in_order
from calculations.graph.rows import AnyRows, HourRows
from calculations.graph.scopes import Scope
from calculations.rendering.workbook.graph import Graph, name_of, named_operands
from calculations.rendering.workbook.names import SheetNames, Title
from calculations.rendering.workbook.table_titles import table_titles

Key = TypeVar("Key")

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
# Rows and columns count from 0. Every sheet has a title and a line about it, then its headings.
HEADER_ROW = 3
# A grid has each figure's symbol, description, source and unit to its left; a table has them above it.
CAPTIONS = 4
INPUT_COLUMN = 3
TRIMMING_ROWS = 3
MONTHS, SUBTOTALS = "Reductions by month", "Parts of long formulas"
ESTIMATE = "The ex ante estimate puts expected figures through the same equations. No credit rests on it."
GROUPED = "The figures are grouped by what they belong to."


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int


@dataclass
class Block:
    """Each line of a block holds figures of one kind, keyed by the index of their heading."""

    title: str
    headings: list[Scope]
    lines: list[dict[int, Quantity]]
    # These figures are only shown here, and are calculated elsewhere.
    links: set[Quantity] = field(default_factory=set)
    title_row: int = 0


@dataclass
class Grid:
    """This sheet has a row for each symbol and a column for each year or other scope."""

    name: str
    about: str
    blocks: list[Block]

    @property
    def has_one_header(self) -> bool:
        return all(block.headings == self.blocks[0].headings for block in self.blocks)


@dataclass
class Sample:
    """This sheet has a row for each plant of a benchmark's sample."""

    name: str
    period: Span
    plants: Sequence[SamplePlant]
    lines: list[dict[int, Quantity]]


@dataclass
class Table:
    """This sheet has columns that share their rows."""

    name: str
    rows: AnyRows
    columns: list[Quantity]
    # The title says in full what the name may have to shorten.
    title: str = ""
    # Each trimmed column has the mean that covers the most of it.
    trimmed: dict[Quantity, Quantity] = field(default_factory=dict)

    @property
    def first_row(self) -> int:
        return HEADER_ROW + CAPTIONS + TRIMMING_ROWS * bool(self.trimmed)

    @property
    def cells(self) -> int:
        return max(1, self.rows.size * len(self.columns))


class Layout:
    def __init__(self, graph: Graph, summary: Summary, exhibits: Sequence[Exhibits]) -> None:
        self.graph, self.summary = graph, summary
        # A column's cell is that of its first row. A figure that shows elsewhere too is a link to this cell.
        self.cells: dict[Quantity, Cell] = {}
        self.grids: list[Grid] = []
        self.samples: list[Sample] = []
        self.tables: list[Table] = []
        self._names = SheetNames(["Cover", "Summary", "Inputs", "Equations", MONTHS, SUBTOTALS])
        self._scalars = [node for node in graph.named if not node.rows]

        totals = self.nodes_of(summary.totals) if summary.totals else {}
        self.totals = {symbol: totals[symbol] for symbol in (*EMISSIONS, "credits") if totals} | totals
        for column, node in enumerate(self.totals.values(), start=1):
            self.cells[node] = Cell("Summary", HEADER_ROW + 1 + len(summary.years), column)
        for period, exhibit in zip(summary.crediting_periods, exhibits, strict=True):
            if exhibit.sample:
                self._place_sample(exhibit.sample, period.span)
        self.inputs = self._place_inputs()
        self._place_grids(exhibits)
        self._place_tables()

    def nodes_of(self, account: Account) -> dict[str, Quantity]:
        return {symbol: self.graph.node(figure) for symbol, figure in account.values.items()}

    def _unplaced(self, among: set[Quantity] | None = None) -> list[Quantity]:
        return [node for node in self._scalars if node not in self.cells and (among is None or node in among)]

    def _place_inputs(self) -> list[Quantity]:
        by_scope = _grouped((node for node in self._unplaced() if node.op == "given"), _scope)
        periods_first = sorted(by_scope, key=lambda scope: not scope.is_plain_span)
        inputs = [node for scope in periods_first for node in by_scope[scope]]
        for row, node in enumerate(inputs, start=HEADER_ROW + 1):
            self.cells[node] = Cell("Inputs", row, INPUT_COLUMN)
        return inputs

    def _benchmark_name(self, period: Span) -> str:
        return f"Benchmark {period.start.year}" if len(self.summary.crediting_periods) > 1 else "Benchmark"

    def _place_sample(self, plants: Sequence[SamplePlant], period: Span) -> None:
        columns = []
        for plant in plants:
            scope, behind = _scope(self.graph.node(plant.eta)), in_order(self.graph.nodes_in(plant))
            own = (node for node in behind if node.name and not node.rows and node.name.scope == scope)
            columns.append(sorted(own, key=lambda node: node.op != "given"))
        name = self._names.new(Title("plants", self._benchmark_name(period)))
        self.samples.append(sample := Sample(name, period, plants, _lines(columns)))
        for column, line in enumerate(sample.lines, start=1):
            for index, node in line.items():
                self.cells.setdefault(node, Cell(name, HEADER_ROW + CAPTIONS + index, column))

    def _place_grids(self, exhibits: Sequence[Exhibits]) -> None:
        graph, summary, crediting = self.graph, self.summary, self.summary.crediting_periods
        values = [period.values for period in crediting]
        used = graph.behind([summary.years, summary.monitoring_periods, summary.vintages, summary.months])
        fixed = self._fixed(graph.behind(values), used)
        own_sheets = {
            "Historical figures": [period.history for period in crediting],
            "Assessment": [period.assessment for period in crediting],
            "Earlier periods": summary.earlier_credits,
        }
        listed_apart = set(graph.nodes_in([own_sheets, exhibits])) - set(graph.nodes_in(values))

        about = "These figures are set once, and hold for a whole crediting period."
        self._add_grid("Fixed figures", about, _by_scope(self._unplaced(fixed - listed_apart)))
        self._place_periods("Years", summary.years, accounting_only=False)
        self._place_periods("Monitoring periods", summary.monitoring_periods, accounting_only=True)
        self._place_periods("Vintages", summary.vintages, accounting_only=True)
        self._place_months()
        parts = [node for node in self._unplaced(used - fixed) if _monitored_span(node)]
        headings = sorted(
            set(map(_when, parts)),
            key=lambda scope: (scope.span, scope.values_from or date.min, scope.is_unlimited),
        )
        about = "A period is worth the year-to-date figure at its end, less that on the day before its start."
        self._add_grid("Year to date", about, _by_subject(parts, headings, {}))
        expected = graph.behind([period.assessment.estimate for period in crediting if period.assessment])
        estimate = [node for node in self._unplaced() if _scope(node).variant or node in expected]
        self._add_grid("Estimate", ESTIMATE, _by_scope(estimate))
        for title, part in own_sheets.items():
            self._add_grid(title, GROUPED, _by_scope(self._unplaced(graph.behind(part))))
        self._add_grid("Other figures", GROUPED, _by_scope(self._unplaced()))

    def _fixed(self, behind_values: set[Quantity], used: set[Quantity]) -> set[Quantity]:
        """Return the crediting periods' figures, those that follow from them, and those of earlier years."""
        first_day = self.summary.crediting_periods[0].start
        fixed = behind_values | {node for node, cell in self.cells.items() if cell.sheet != "Summary"}
        scopes = {node.name.scope for node in behind_values if node.name}
        for node in self._unplaced(used):
            span = _monitored_span(node)
            steps = [operand for operand in named_operands(node) if operand.op != "given" or operand.rows]
            follows = steps and _scope(node) in scopes and fixed.issuperset(steps)
            if follows or (span and span.end < first_day):
                fixed.add(node)
        return fixed

    def _place_periods(self, title: str, periods: Sequence[Period], *, accounting_only: bool) -> None:
        shown = {Scope(span=period.span): list(self.nodes_of(period).values()) for period in periods}
        nodes = [
            node
            for node in self._unplaced(self.graph.behind(periods))
            if _when(node) in shown and (not accounting_only or node.sources[0].text == ACCOUNTING)
        ]
        about = "Each figure follows from the inputs, the data sheets and the other figures, by its source."
        if nodes:
            self._add_grid(title, about, _by_subject(nodes, list(shown), shown, by_symbol=accounting_only))

    def _place_months(self) -> None:
        """Place each month that is a difference of year-to-date figures, unless it is a monitoring period too."""
        for row, month in enumerate(self.summary.months, start=HEADER_ROW + 1):
            for column, node in enumerate(map(self.nodes_of(month).__getitem__, EMISSIONS), start=1):
                if node.name and node.sources[0].note == PERIOD_NOTE:
                    self.cells.setdefault(node, Cell(MONTHS, row, column))

    def _add_grid(self, title: str, about: str, blocks: list[Block]) -> None:
        if not blocks:
            return
        grid, row = Grid(self._names.new(Title(title)), about, blocks), HEADER_ROW
        for block in blocks:
            block.title_row = row = row + bool(block.title or not grid.has_one_header)
            for line in block.lines:
                row += 1
                for index, node in line.items():
                    if node not in block.links:
                        self.cells.setdefault(node, Cell(grid.name, row, CAPTIONS + index))
            _check_size(grid.name, row, CAPTIONS + len(block.headings))
        self.grids.append(grid)

    def _place_tables(self) -> None:
        by_rows = _grouped(self.graph.named, lambda node: node.rows)
        # The data behind the reductions come first, so they get the plain names and hold the inputs.
        credited = {node.rows for node in self.graph.behind(self.summary.totals and self.summary.totals.ER)}
        self.tables = [Table("", rows, columns) for rows, columns in by_rows.items() if rows]
        self.tables.sort(key=lambda table: (table.rows not in credited, isinstance(table.rows, HourRows)))
        means = (node for node in in_order(self._scalars) if node.op == "mean_within")
        trimmed = {mean.operands[0]: mean for mean in sorted(means, key=lambda mean: mean.extent)}
        plants = {
            self._benchmark_name(sample.period): {plant.name for plant in sample.plants}
            for sample in self.samples
        }
        titles = table_titles(self.graph, {table.rows: table.columns for table in self.tables}, plants)
        for table in self.tables:
            table.name, table.title = self._names.new(titles[table.rows]), str(titles[table.rows])
            table.trimmed = {node: trimmed[node] for node in table.columns if node in trimmed}
            _check_size(table.name, table.first_row + table.rows.size, len(table.columns) + 2)
            for column, node in enumerate(table.columns, start=1):
                self.cells[node] = Cell(table.name, table.first_row, column)


def _check_size(sheet: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError.at(
            f"The workbook's sheet {sheet}",
            f"It needs {rows:,} rows and {columns:,} columns, and Excel allows {MOST_ROWS:,} and "
            f"{MOST_COLUMNS:,}. Calculate through an earlier day.",
        )


def _scope(node: Quantity) -> Scope:
    return name_of(node).scope


def _when(node: Quantity) -> Scope:
    """Return a node's scope without its subject, which is the heading of its column."""
    return replace(_scope(node), subject="")


def _monitored_span(node: Quantity) -> Span | None:
    """Return a node's days, unless it belongs to a second calculation such as the estimate."""
    return None if _scope(node).variant else _scope(node).span


def _grouped(nodes: Iterable[Quantity], key: Callable[[Quantity], Key]) -> dict[Key, list[Quantity]]:
    groups = defaultdict(list)
    for node in nodes:
        groups[key(node)].append(node)
    return groups


def _kinds(nodes: Iterable[Quantity], *, by_symbol: bool = False) -> Iterator[tuple[Hashable, Quantity]]:
    """Yield each node with the key of its line. One scope may have two nodes of a kind, which get two lines."""
    seen: Counter[Hashable] = Counter()
    for node in nodes:
        name = name_of(node)
        source = "" if node.op == "given" else node.sources[0].text
        kind = name.symbol if by_symbol else (name.symbol, name.label, name.unit, source)
        seen[kind] += 1
        yield (kind, seen[kind]), node


def _lines(columns: Sequence[Sequence[Quantity]], *, by_symbol: bool = False) -> list[dict[int, Quantity]]:
    """Put like figures side by side. A line that only later columns have comes before the one that it leads to."""
    order: list[Hashable] = []
    lines: dict[Hashable, dict[int, Quantity]] = {}
    for index, nodes in enumerate(columns):
        position = len(order)
        for kind, node in reversed(list(_kinds(nodes, by_symbol=by_symbol))):
            if kind not in lines:
                order.insert(position, kind)
            position = order.index(kind)
            lines.setdefault(kind, {})[index] = node
    return [lines[kind] for kind in order]


def _by_subject(
    nodes: Sequence[Quantity],
    headings: list[Scope],
    shown: Mapping[Scope, Sequence[Quantity]],
    *,
    by_symbol: bool = False,
) -> list[Block]:
    """Return a block for the whole plant, with the figures in `shown`, and one for each fuel or stream."""
    blocks = []
    subjects = _grouped(nodes, lambda node: _scope(node).subject)
    for subject in sorted({*subjects, *([""] if shown else [])}):
        own = _grouped(subjects.get(subject, ()), _when)
        columns = [own.get(heading, []) for heading in headings]
        if shown and not subject:
            columns = [_with_links(own.get(heading, []), shown[heading], heading) for heading in headings]
        links = {node for column in columns for node in column}.difference(subjects.get(subject, ()))
        blocks.append(Block(subject, headings, _lines(columns, by_symbol=by_symbol), links))
    return blocks


def _with_links(own: Sequence[Quantity], shown: Sequence[Quantity], heading: Scope) -> list[Quantity]:
    """Return the nodes of both lists, each after those that it is calculated from."""
    wanted = {*own, *(node for node in shown if node.name)}

    def is_earlier(node: Quantity) -> bool:
        # Credits lead back through all earlier periods, where nothing is wanted.
        span = node.name and node.name.scope.span
        return bool(span and heading.span and span.end < heading.span.start)

    return [node for node in in_order([*shown, *own], is_earlier) if node in wanted]


def _by_scope(nodes: Iterable[Quantity]) -> list[Block]:
    """Return a block for each set of scopes that have the same figures."""
    alike: dict[Hashable, dict[Scope, list[Quantity]]] = defaultdict(dict)
    for scope, own in _grouped(nodes, _scope).items():
        alike[frozenset(kind for kind, _ in _kinds(own))][scope] = own
    return [Block("", list(scopes), _lines(list(scopes.values()))) for scopes in alike.values()]
