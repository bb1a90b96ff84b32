"""Give each data sheet a title from its rows and its purpose, with a detail where two would have the same one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from calculations.common.bulk import group_by
from calculations.graph.quantity import Quantity, in_order
from calculations.graph.rows import AnyRows, HourRows
from calculations.quality.deviations import DEVIATION, PER_DAY
from calculations.rendering.workbook.graph import Graph, name_of
from calculations.rendering.workbook.names import Title, with_year

# The equation of a day's emissions under a deviation reads all the data a second time, as they were recorded.
AS_RECORDED = "Recorded"
GENERAL_TITLES = ("Readings", "Raw records")


@dataclass(frozen=True)
class _Contents:
    rows: AnyRows
    columns: Sequence[Quantity]
    # These single figures are calculated from the table's columns.
    users: Sequence[Quantity]


def table_titles(
    graph: Graph, tables: Mapping[AnyRows, Sequence[Quantity]], benchmarks: Mapping[str, set[str]]
) -> dict[AnyRows, Title]:
    """Return each table's title. `benchmarks` has the names of the plants of each benchmark, by its own name."""
    users, recorded = _users(graph), _only_for_deviations(graph)
    contents = [_Contents(rows, columns, users[rows]) for rows, columns in tables.items()]

    def title(table: _Contents) -> Title:
        variants = {name_of(user).scope.variant for user in table.users}
        purpose = AS_RECORDED if table.rows in recorded else min(variants, default="").capitalize()
        if not isinstance(table.rows, HourRows):
            labels = set(table.rows.labels)
            own = next((name for name, plants in benchmarks.items() if labels <= plants), "")
            purpose = f"{purpose}, {own.replace('Benchmark', 'fleet')}" if purpose and own else purpose or own
        kind, subject = _subject(table)
        # "Estimate, EG" says enough, and the estimate has no readings.
        kind = "" if purpose and kind in GENERAL_TITLES else kind
        return Title(subject, ", ".join(filter(None, (purpose, kind))))

    titles: dict[AnyRows, Title] = {}
    for shared, namesakes in group_by(contents, title).items():
        titles |= _told_apart(shared, namesakes, (_by_use, _by_unit, _by_inputs, _by_first_row))
    return titles


def _users(graph: Graph) -> dict[AnyRows, list[Quantity]]:
    users: dict[AnyRows, list[Quantity]] = defaultdict(list)
    for node in graph.named:
        if not node.rows:
            behind = in_order(node.operands, lambda term: bool(term.name and not term.rows))
            for rows in {term.rows for term in behind if term.rows}:
                users[rows].append(node)
    return users


def _only_for_deviations(graph: Graph) -> set[AnyRows | None]:
    def is_daily_rate(node: Quantity) -> bool:
        return bool(node.name and node.name.unit == PER_DAY and node.sources[0].text == DEVIATION)

    if not (rates := list(filter(is_daily_rate, graph.named))):
        return set()
    behind = set(in_order(rates))
    others = in_order((node for node in graph.named if node not in behind and not node.rows), is_daily_rate)
    return {node.rows for node in behind} - {node.rows for node in others}


def _symbol(column: Quantity) -> str:
    return name_of(column).symbol.removesuffix("_read").removesuffix("_i")


def _subject(table: _Contents) -> tuple[str, str]:
    """Return the kind of a table, if its title has one, and what it is about."""
    rows = table.rows
    if isinstance(rows, HourRows):
        years = rows.starts[:1].astype("datetime64[s]").astype("datetime64[Y]")
        return "", with_year(rows.title, "".join(map(str, years)))
    if rows.title not in GENERAL_TITLES:
        kind, _, subject = rows.title.partition(": ")
        return (kind, subject) if subject else ("", kind)
    # Raw records are named after what is worked out from them.
    results = [_symbol(node).removesuffix("_formula") for node in table.columns if _is_result(node)]
    first, *others = dict.fromkeys(results or map(_symbol, table.columns))
    return rows.title, first + " etc." * bool(others)


def _is_result(column: Quantity) -> bool:
    return name_of(column).symbol.endswith("_formula")


# Each of these returns a detail for every table of one name. A table that has nothing of its own gets none.
Details = Callable[[Sequence[_Contents]], Iterable[str]]


def _own(words: str, symbols: Sequence[Sequence[str]]) -> Iterable[str]:
    shared = set.intersection(*map(set, symbols))
    return (next((f"{words} {symbol}" for symbol in own if symbol not in shared), "") for own in symbols)


def _by_use(tables: Sequence[_Contents]) -> Iterable[str]:
    uses = [[name_of(user).symbol for user in table.users] for table in tables]
    details = list(_own("for", uses))
    if all(details) or not any(details):
        return details
    # Fuel that is burnt elsewhere on the site, for one, counts in fewer figures than that of the plant.
    return ("" if own or not used else f"only for {used[0]}" for own, used in zip(details, uses, strict=True))


def _by_unit(tables: Sequence[_Contents]) -> Iterable[str]:
    return _own("in", [[name_of(table.columns[0]).unit.replace("/", " per ")] for table in tables])


def _by_inputs(tables: Sequence[_Contents]) -> Iterable[str]:
    inputs = [[_symbol(node) for node in table.columns if node.op == "given"] for table in tables]
    # "Readings, EG, with EG" would say nothing.
    return _own("with", [[symbol for symbol in own if symbol != _subject(tables[0])[1]] for own in inputs])


def _by_first_row(tables: Sequence[_Contents]) -> Iterable[str]:
    return (f"from {table.rows.label(0)[:11].strip()}" if table.rows.size else "" for table in tables)


def _told_apart(title: Title, tables: Sequence[_Contents], ways: Sequence[Details]) -> dict[AnyRows, Title]:
    if len(tables) == 1 or not ways:
        return {table.rows: title for table in tables}
    details = dict(zip((table.rows for table in tables), ways[0](tables), strict=True))
    groups = group_by(tables, lambda table: details[table.rows])
    titles: dict[AnyRows, Title] = {}
    for detail, alike in groups.items():
        titles |= _told_apart(title.with_detail(detail) if len(groups) > 1 else title, alike, ways[1:])
    return titles
