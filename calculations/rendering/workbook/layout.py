"""Which cell each figure lives in. It follows from the graph and the summary, for any methodology."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.engine.ledger import ACCOUNTING, EMISSIONS
from calculations.graph.quantity import Quantity, in_order
from calculations.graph.rows import AnyRows, HourRows
from calculations.graph.scopes import Scope
from calculations.rendering.workbook.graph import Graph, is_link, name_of, named_operands
from calculations.rendering.workbook.names import SheetNames, in_words, with_year

K = TypeVar("K")

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
# Rows and columns count from 0. Every sheet has a title and a line about it, then its headings.
HEADER_ROW = 3
# A grid has each figure's symbol, description, source and unit to its left; a table has them above it.
CAPTIONS = 4
INPUT_COLUMN = 3
TRIMMING_ROWS = 3
LEDGERS = {"years": "Years", "monitoring_periods": "Monitoring periods", "vintages": "Vintages"}


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int


@dataclass
class Block:
    """Lines of like figures, with a place in each for every heading."""

    title: str
    headings: list[Scope]
    lines: list[dict[int, Quantity]]
    # Figures that are only shown here, and live elsewhere.
    links: set[Quantity] = field(default_factory=set)
    # The row of the block's title.
    row: int = 0


@dataclass
class Grid:
    """A sheet with a row for each symbol and a column for each year or other scope."""

    name: str
    about: str
    blocks: list[Block]

    @property
    def has_one_header(self) -> bool:
        return all(block.headings == self.blocks[0].headings for block in self.blocks)


@dataclass
class Roster:
    """A sheet with a row for each member of a list, such as the plants of a benchmark."""

    name: str
    about: str
    block: Block
    facts: list[dict[str, Any]]


@dataclass
class Table:
    """A sheet of columns that share their rows."""

    name: str
    rows: AnyRows
    columns: list[Quantity]
    # For a trimmed column, the mean that covers the most of it.
    trimmed: dict[Quantity, Quantity] = field(default_factory=dict)

    @property
    def first_row(self) -> int:
        return HEADER_ROW + CAPTIONS + TRIMMING_ROWS * bool(self.trimmed)

    @property
    def cells(self) -> int:
        return max(1, self.rows.size * len(self.columns))


class Layout:
    def __init__(
        self, graph: Graph, summary: Mapping[str, Any], exhibits: Sequence[Mapping[str, Any]]
    ) -> None:
        self.graph, self.summary = graph, summary
        # A column's cell is that of its first row. A figure that shows elsewhere too is a link to this cell.
        self.cells: dict[Quantity, Cell] = {}
        self.grids: list[Grid] = []
        self.rosters: list[Roster] = []
        self.tables: list[Table] = []
        self._names = SheetNames(["Cover", "Summary", "Inputs", "Equations", "Subtotals"])
        self._single = [node for node in graph.named if not node.rows]

        self.totals = {symbol: graph.figure(link) for symbol, link in summary["totals"].items()}
        self.summed = [
            fromkey
            for fromkey in dict.fromkeys([*EMISSIONS, "credits", *self.totals])
            if fromkey in self.totals
        ]
        for column, symbol in enumerate(self.summed, start=1):
            self.cells[self.totals[symbol]] = Cell("Summary", HEADER_ROW + 1 + len(summary["years"]), column)
        for period, lists in zip(summary["crediting_periods"], exhibits, strict=True):
            for key, members in lists.items():
                self._place_roster(key, members, Span.from_dict(period))
        self.inputs = self._place_inputs()
        self._place_grids(exhibits)
        self._place_tables()

    def figures_of(self, row: Mapping[str, Any]) -> dict[str, Quantity]:
        """Those of a year, a monitoring period or a vintage."""
        return {key: self.graph.figure(it) for key, it in row.get("values", row).items() if is_link(it)}

    def _unplaced(self, wanted: Callable[[Quantity], object]) -> list[Quantity]:
        return [node for node in self._single if node not in self.cells and wanted(node)]

    def _place_inputs(self) -> list[Quantity]:
        by_scope = _grouped(self._unplaced(lambda it: it.op == "given"), lambda it: name_of(it).scope)
        ordered = sorted(by_scope, key=lambda scope: not scope.is_plain_span)
        inputs = [node for text in ordered for node in by_scope[text]]
        for row, node in enumerate(inputs, start=HEADER_ROW + 1):
            self.cells[node] = Cell("Inputs", row, INPUT_COLUMN)
        return inputs

    def _place_roster(self, key: str, members: Any, period: Span) -> None:
        """A list of members, if each has figures under a scope of its own."""
        if not isinstance(members, list | tuple) or not all(
            isinstance(member, Mapping) for member in members
        ):
            return
        figures = [[figure for figure in self.graph.figures(member) if figure.name] for member in members]
        scopes = [{name_of(it).scope for it in own} for own in figures]
        if not members or any(len(scope) != 1 for scope in scopes):
            return
        headings = [scope for [scope] in scopes]
        columns = [
            sorted(
                (it for it in in_order(own) if it.name and not it.rows and it.name.scope == heading),
                key=lambda it: it.op != "given",
            )
            for heading, own in zip(headings, figures, strict=True)
        ]
        several = len(self.summary["crediting_periods"]) > 1
        name = self._names.new(f"{in_words(key)} {period.start.year}" if several else in_words(key))
        about = (
            f"For the crediting period {period}. Who is listed, in what order and in which group is fixed."
        )
        block = Block("", headings, _lines(columns))
        for column, line in enumerate(block.lines, start=1):
            for index, node in line.items():
                self.cells.setdefault(node, Cell(name, HEADER_ROW + CAPTIONS + index, column))
        self.rosters.append(Roster(name, about, block, list(members)))

    def _place_grids(self, exhibits: Sequence[Mapping[str, Any]]) -> None:
        graph, summary = self.graph, self.summary
        values = [period["values"] for period in summary["crediting_periods"]]
        fixed = self._fixed(graph.behind(values))
        monitored = graph.behind([summary[key] for key in LEDGERS]) - fixed
        # Whatever else the result holds gets a sheet under its own key.
        extras: dict[str, list[Any]] = defaultdict(list)
        for part in (*summary["crediting_periods"], *exhibits, summary):
            for key in part:
                if key not in (*LEDGERS, "values", "totals", "crediting_periods"):
                    extras[key].append(part[key])
        listed_apart = set(graph.figures(list(extras.values()))) - set(graph.figures(values))

        about = "Figures that are set once, and hold for a whole crediting period."
        self._add_grid("Fixed figures", about, _by_scope(self._unplaced((fixed - listed_apart).__contains__)))
        for key, title in LEDGERS.items():
            self._place_ledger(key, title)
        parts = self._unplaced(lambda it: it in monitored and _monitored_span(it))
        about = "A period is worth the year-to-date figure at its end, less that on the day before its start."
        headings = sorted(
            set(map(_when, parts)),
            key=lambda scope: (scope.span, scope.values_from or date.min, scope.is_unlimited),
        )
        self._add_grid("Parts of years", about, _by_subject(parts, headings, {}))
        for key, items in extras.items():
            nodes = self._unplaced(graph.behind(items).__contains__)
            self._add_grid(in_words(key), "Figures grouped by what they belong to.", _by_scope(nodes))
        rest = self._unplaced(lambda it: True)
        self._add_grid("Other figures", "Figures grouped by what they belong to.", _by_scope(rest))

    def _fixed(self, behind_values: set[Quantity]) -> set[Quantity]:
        """Those, with the figures of earlier years, and those that follow from fixed ones in the same scope."""
        first_day = Span.from_dict(self.summary["crediting_periods"][0]).start
        used = self.graph.behind([self.summary[key] for key in LEDGERS])
        fixed = behind_values | {node for node, cell in self.cells.items() if cell.sheet != "Summary"}
        scopes = {name_of(value).scope for value in behind_values if value.name}
        for node in self._unplaced(used.__contains__):
            span = _monitored_span(node)
            steps = [operand for operand in named_operands(node) if operand.op != "given" or operand.rows]
            follows = steps and name_of(node).scope in scopes and fixed.issuperset(steps)
            if follows or (span and span.end < first_day):
                fixed.add(node)
        return fixed

    def _place_ledger(self, key: str, title: str) -> None:
        rows = self.summary[key]
        shown = {Scope(span=Span.from_dict(row)): list(self.figures_of(row).values()) for row in rows}
        behind = self.graph.behind(rows)
        nodes = self._unplaced(
            lambda it: (
                it in behind and _when(it) in shown and (key == "years" or it.sources[0].text == ACCOUNTING)
            )
        )
        if nodes:
            about = (
                "Each figure follows from the inputs, the data sheets and the other figures, by its source."
            )
            self._add_grid(title, about, _by_subject(nodes, list(shown), shown, by_symbol=key != "years"))

    def _add_grid(self, title: str, about: str, blocks: list[Block]) -> None:
        if not blocks:
            return
        grid, row = Grid(self._names.new(title), about, blocks), HEADER_ROW
        for block in blocks:
            block.row = row = row + bool(block.title or not grid.has_one_header)
            for line in block.lines:
                row += 1
                for index, node in line.items():
                    if node not in block.links:
                        self.cells.setdefault(node, Cell(grid.name, row, CAPTIONS + index))
            _check_size(grid.name, row, CAPTIONS + len(block.headings))
        self.grids.append(grid)

    def _place_tables(self) -> None:
        nodes = [it for it in self.graph.named if it.rows]
        tables = [Table("", rows, columns) for rows, columns in _grouped(nodes, _rows).items()]
        # The data behind the reductions come first, so they get the plain names and hold the inputs.
        credited = {it.rows for it in self.graph.behind(self.summary["totals"].get("ER"))}
        self.tables = sorted(tables, key=lambda it: (it.rows not in credited, isinstance(it.rows, HourRows)))
        means = sorted(
            (it for it in in_order(self._single) if it.op == "mean_within"), key=lambda it: it.extent
        )
        trimmed = {mean.operands[0]: mean for mean in means}
        for table in self.tables:
            table.name = self._names.new(self._table_name(table))
            table.trimmed = {column: trimmed[column] for column in table.columns if column in trimmed}
            _check_size(table.name, table.first_row + table.rows.size, len(table.columns) + 2)
            for column, node in enumerate(table.columns, start=1):
                self.cells[node] = Cell(table.name, table.first_row, column)

    def _table_name(self, table: Table) -> str:
        rows = table.rows
        if isinstance(rows, HourRows):
            return with_year(rows.title, rows.label(0)[:4] if rows.size else "")
        for roster in self.rosters:
            if set(rows.labels) <= {scope.subject for scope in roster.block.headings}:
                return f"{roster.name}, {rows.title}"
        first_symbols = {
            name_of(table.columns[0]).symbol for table in self.tables if table.rows.title == rows.title
        }
        symbol = name_of(table.columns[0]).symbol.removesuffix("_read").removesuffix("_i")
        return f"{rows.title}, {symbol}" if len(first_symbols) > 1 else rows.title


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


def _rows(node: Quantity) -> AnyRows:
    assert node.rows
    return node.rows


def _grouped(nodes: Iterable[Quantity], key: Callable[[Quantity], K]) -> dict[K, list[Quantity]]:
    groups = defaultdict(list)
    for node in nodes:
        groups[key(node)].append(node)
    return groups


def _kinds(nodes: Iterable[Quantity], *, by_symbol: bool = False) -> Iterator[tuple[Hashable, Quantity]]:
    """What figures must share to stand in one line. One scope may have two of a kind."""
    seen: Counter[Hashable] = Counter()
    for node in nodes:
        name = name_of(node)
        source = "" if node.op == "given" else node.sources[0].text
        kind = name.symbol if by_symbol else (name.symbol, name.label, name.unit, source)
        seen[kind] += 1
        yield (kind, seen[kind]), node


def _lines(columns: Sequence[Sequence[Quantity]], *, by_symbol: bool = False) -> list[dict[int, Quantity]]:
    """Like figures side by side. A line that only later columns have comes before the one that it leads to."""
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
    """A block for each fuel or stream, after one for the whole plant. That also has the figures in `shown`."""
    blocks = []
    subjects = _grouped(nodes, lambda it: _scope(it).subject)
    for subject in sorted({*subjects, *([""] if shown else [])}):
        own = _grouped(subjects.get(subject, ()), lambda it: _when(it))
        columns = [own.get(heading, []) for heading in headings]
        if shown and not subject:
            columns = [_with_links(it, shown[heading]) for heading, it in zip(headings, columns, strict=True)]
        links = {node for column in columns for node in column}.difference(subjects.get(subject, ()))
        blocks.append(Block(subject, headings, _lines(columns, by_symbol=by_symbol), links))
    return blocks


def _with_links(own: Sequence[Quantity], shown: Sequence[Quantity]) -> list[Quantity]:
    """Both, each after those that it is worked out from."""
    wanted = {*own, *(it for it in shown if it.name)}
    return [node for node in in_order([*shown, *own]) if node in wanted]


def _by_scope(nodes: Iterable[Quantity]) -> list[Block]:
    """A block for each set of scopes that have the same figures."""
    alike: dict[Hashable, dict[Scope, list[Quantity]]] = defaultdict(dict)
    for text, own in _grouped(nodes, lambda it: name_of(it).scope).items():
        alike[frozenset(kind for kind, _ in _kinds(own))][text] = own
    return [Block("", list(scopes), _lines(list(scopes.values()))) for scopes in alike.values()]
