"""The stored graph as a document's equations: each once in symbols, and then with its values."""

from collections.abc import Collection, Iterable

from calculations.common.formatting import precise, with_subscripts
from calculations.graph.quantity import Quantity
from calculations.rendering.linear import linear
from calculations.rendering.mathml import Equation, terms_of
from cdmportal.reports.documents.document import (
    Blocks,
    Formula,
    Piece,
    Text,
    bold,
    muted,
    pieces,
    plain,
    symbol,
)
from cdmportal.reports.documents.wording import with_unit

# One equation may serve every plant of a fleet.
MOST_WORKINGS = 6


def _line(mathml: str) -> list[Piece]:
    return [Piece(*it) for it in linear(mathml)]


def _named_terms(node: Quantity) -> list[Quantity]:
    return [it if it.name else it.operands[0] for it in terms_of(node)]


def behind(roots: Iterable[Quantity], stop: Collection[Quantity] = ()) -> list[Quantity]:
    """The named quantities that lead to the roots, each before its terms, short of those in `stop`."""
    found: dict[Quantity, None] = {}
    stack = list(roots)[::-1]
    while stack:
        if (node := stack.pop()) not in found and node not in stop and node.name:
            found[node] = None
            stack.extend(reversed(_named_terms(node)))
    return list(found)


def _working(node: Quantity) -> Text:
    assert node.name
    worked = Equation(node).in_values()
    result = with_unit(precise(float(node), node.name.unit), node.name.unit)
    scope = muted(f"{node.name.scope}:  ") if node.name.scope else ""
    return pieces(scope, _line(worked) if worked else symbol(node.name.symbol), " = ", bold(result))


def _formula(line: list[Piece], nodes: list[Quantity], note: str) -> Formula:
    first, source = nodes[0], nodes[0].sources[0]
    assert first.name
    single = [node for node in nodes if not node.rows]
    notes: list[Text] = []
    given = {
        term.name.symbol: term.name
        for node in nodes
        for term in _named_terms(node)
        if term.name and not term.operands
    }
    for count, name in enumerate(given.values()):
        # A label that begins with a formula, such as CO2, keeps its capital.
        label = name.label[0].lower() + name.label[1:] if name.label[1:2].islower() else name.label
        notes += ["; " if count else "Inputs: ", symbol(name.symbol), f" = {with_subscripts(label)}"]
    notes += [". "] if given else []
    notes += ["For each row of the data. "] if not single else []
    if len(single) > MOST_WORKINGS:
        notes.append(f"The workbook has {len(single) - MOST_WORKINGS:,} more of these. ")
    return Formula(
        pieces(bold(with_subscripts(first.name.label)), muted(f"  ·  {with_subscripts(source.text)}")),
        [line, *map(_working, single[:MOST_WORKINGS])],
        pieces(*notes, with_subscripts(note)),
    )


def formulas(nodes: Iterable[Quantity]) -> Blocks:
    """Quantities that share an equation share its block."""
    alike: dict[tuple[str, str], tuple[list[Piece], list[Quantity]]] = {}
    for node in nodes:
        if node.name and node.operands:
            line = _line(Equation(node).in_symbols())
            alike.setdefault((node.name.label, plain(line)), (line, []))[1].append(node)
    said = set()
    for line, found in alike.values():
        note = found[0].sources[0].note
        yield _formula(line, found, "" if note in said else note)
        said.add(note)
