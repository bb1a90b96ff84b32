"""A report prints each equation of the stored graph once in symbols, and then with its values."""

from collections.abc import Collection, Iterable, Sequence

from calculations.common.formatting import mid_sentence, precise, with_subscripts
from calculations.graph.quantity import Quantity, in_order
from calculations.rendering.notation import Atom, Brackets, Cases, Fraction, Line, Power, Sum, Symbol
from calculations.rendering.written_equations import WrittenEquation, scope_text
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.document import Blocks, Deferred, Formula, Working
from cdmportal.reports.documents.text import Fragment, Text, bold, muted, on_lines, rich_text
from cdmportal.reports.documents.wording import rule_text, with_symbols, with_unit

# One equation may serve every plant of a fleet.
MOST_WORKINGS = 6


def behind(roots: Iterable[Quantity], stop: Collection[Quantity] = ()) -> list[Quantity]:
    """Return the named quantities that lead to the roots, each before its terms. Do not go into `stop`."""
    found: dict[Quantity, None] = {}
    stack = list(roots)[::-1]
    while stack:
        if (node := stack.pop()) not in found and node not in stop and node.name:
            found[node] = None
            if node.operands:
                # The case that applies is explained before those that do not.
                equation = WrittenEquation(node)
                stack += sorted(equation.terms, key=equation.other_cases.__contains__)[::-1]
    return list(found)


def rules_behind(roots: Sequence[Quantity]) -> set[str]:
    """Return the sources of the equations that lead to the roots."""
    return {node.sources[0].text for node in in_order(roots) if node.name and node.operands}


def in_text(line: Line) -> list[Fragment]:
    """Return a few symbols as they stand within a sentence."""

    def grouped(inner: Line) -> list[Fragment]:
        return in_text(inner if len(inner) == 1 else (Brackets(inner),))

    texts: list[Text] = []
    for part in line:
        match part:
            case Atom(text, kind):
                texts.append(f" {text} " if kind == "sign" else text)
            case Symbol(base, subscript):
                texts += [base, [Fragment(subscript, "sub")]]
            case Fraction(top, bottom):
                texts += [grouped(top), " / ", grouped(bottom)]
            case Power(base, exponent):
                texts += [in_text(base), "^", grouped(exponent)]
            case Sum(_, body):
                texts += ["the sum of ", in_text(body)]
            case Brackets(body, marks):
                texts += [marks[0], in_text(body), marks[1]]
            case Cases(rows):
                texts += [rich_text(in_text(value), " ", in_text(test), "; ") for value, test in rows]
    return rich_text(*texts)


def _legend(equations: Sequence[WrittenEquation]) -> Text:
    lines: list[Text] = []
    for symbol in dict.fromkeys(symbol for equation in equations for symbol in equation.legend):
        names = [name for equation in equations for name in equation.legend.get(symbol, ())]
        # A label such as "Net calorific value (IPCC default)" may hold for only one of the fuels.
        label = min((name.label for name in names), key=len).partition(" (IPCC")[0]
        units = " or ".join(dict.fromkeys(unit_text(name.unit) for name in names if name.unit != "credits"))
        meaning = f" = {with_subscripts(mid_sentence(label))}"
        lines.append(rich_text(in_text((symbol,)), meaning, muted(units and f" ({units})")))
    return on_lines(*lines)


def _working(node: Quantity, equation: WrittenEquation) -> Working:
    assert node.name
    result = with_unit(precise(float(node), node.name.unit), node.name.unit)
    subject, label = node.name.scope.subject, scope_text(node.name.scope) or "With its values"
    return Working(
        label.replace(f"{subject}, ", f"{subject}\n", 1) if subject else label, equation.in_values(result)
    )


def _formula(alike: dict[Quantity, WrittenEquation], idle: Collection[Quantity], note: str) -> Formula:
    first, equation = next(iter(alike.items()))
    assert first.name
    single = [node for node in alike if not node.rows]
    workings = list(dict.fromkeys(_working(node, alike[node]) for node in single if node not in idle))
    sentences = dict.fromkeys(sentence for own in alike.values() for sentence in own.sentences)
    notes: list[Text] = [with_symbols(note), *map(in_text, sentences)]
    if not single:
        notes.append("It is applied to each entry of the data in turn.")
    elif not workings:
        notes.append("This case does not apply here.")
    elif len(workings) > MOST_WORKINGS:
        notes.append(f"The calculation workbook has {len(workings) - MOST_WORKINGS:,} more of these.")
    return Formula(
        rich_text(bold(with_subscripts(first.name.label)), muted(f"  ·  {rule_text(first.sources[0].text)}")),
        equation.in_symbols if equation.legend or not workings else (),
        _legend(list(alike.values())),
        workings[:MOST_WORKINGS],
        rich_text(*(part for text in notes if text for part in (" ", text)))[1:],
    )


def formulas(nodes: Iterable[Quantity]) -> Blocks:
    """Yield a block for each equation, with the workings of the quantities that share it."""
    yield Deferred(lambda: _formulas(nodes))


def _formulas(nodes: Iterable[Quantity]) -> Blocks:
    equations = {node: WrittenEquation(node) for node in nodes if node.name and node.operands}
    used = {term for own in equations.values() for term in own.terms if term not in own.other_cases}
    idle = {term for own in equations.values() for term in own.other_cases} - used
    groups: dict[tuple[str, Line], dict[Quantity, WrittenEquation]] = {}
    for node, equation in equations.items():
        assert node.name
        # An equation of plain numbers has no form in symbols that could tell it from another.
        form = equation.in_symbols if equation.legend else (Atom(node.sources[0].note, "words"),)
        groups.setdefault((node.name.label, form), {})[node] = equation
    printed_notes = set()
    for alike in groups.values():
        note = next(iter(alike)).sources[0].note
        yield _formula(alike, idle, "" if note in printed_notes else note)
        printed_notes.add(note)
