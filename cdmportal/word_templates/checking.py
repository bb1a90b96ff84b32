"""Check each placeholder of a template against the names that its report offers, in every branch of an `if`."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from docx.oxml.ns import qn
from jinja2 import Environment, TemplateSyntaxError, nodes

from cdmportal.word_templates.limits import MOST_NESTED_LOOPS
from cdmportal.word_templates.tags import Tag

FILTERS = ("upper", "lower", "capitalize", "length")
OF_A_LOOP = ("index", "first", "last", "length")
TEXT, NUMBER, LIST, SECTION = "text", "number", "list", "section"
HOLDERS = {"": "", "p": "paragraph", "tr": "table row", "tc": "table cell"}
# Jinja parses a statement only with its partner.
COMPLETED = {
    "for": "{}{{% endfor %}}",
    "if": "{}{{% endif %}}",
    "elif": "{{% if 1 %}}{}{{% endif %}}",
    "else": "{{% if 1 %}}{}{{% endif %}}",
    "endif": "{{% if 1 %}}{}",
    "endfor": "{{% for row in rows %}}{}",
}


@dataclass(frozen=True)
class Names:
    values: Sequence[str]
    lists: Mapping[str, Sequence[str]]
    sections: Sequence[str]


class Mistake(Exception):
    """The text says what is wrong with one placeholder."""


@dataclass(frozen=True)
class _Block:
    """An `if` or a `for` that is still open, with the kinds of the names that it adds."""

    tag: Tag
    names: Mapping[str, str]


def _dotted(node: nodes.Node) -> str:
    if isinstance(node, nodes.Getattr):
        return f"{_dotted(node.node)}.{node.attr}"
    if isinstance(node, nodes.Name):
        return node.name
    raise Mistake(
        "A template cannot calculate or call anything. Use a name, a text in quotes or a comparison."
    )


def _nearest(name: str, known: Iterable[str]) -> str:
    def likeness(other: str) -> float:
        pairs = ((name, other), (name.rpartition(".")[2], other.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, ours.casefold(), theirs).ratio() for ours, theirs in pairs)

    return max(known, key=likeness)


class Checker:
    def __init__(self, names: Names) -> None:
        self._lists, self._open = names.lists, list[_Block]()
        self._kinds = dict.fromkeys(names.values, TEXT) | dict.fromkeys(names.lists, LIST)
        self._kinds |= {f"sections.{name}": SECTION for name in names.sections}
        self._printed: Counter[str] = Counter()

    def problems(self, tags: Sequence[Tag], *, is_body: bool) -> Iterator[tuple[Tag, str]]:
        """Yield each faulty placeholder of one part of the file, with the cause."""
        for tag in tags:
            try:
                self._check(tag, tags, is_body=is_body)
            except Mistake as mistake:
                yield tag, str(mistake)
        while self._open:
            tag = self._open.pop().tag
            yield tag, f"It has no end. Add {{%{tag.replaces} end{tag.keyword} %}}."

    def _check(self, tag: Tag, others: Sequence[Tag], *, is_body: bool) -> None:
        if not tag.is_closed:
            raise Mistake(
                f"It is not closed. End it with {'}}' if tag.typed[1] == '{' else tag.typed[1] + '}'}."
            )
        if tag.source.startswith("{%"):
            self._check_statement(tag)
        else:
            kind = self._kind(next(self._parsed(tag.source, nodes.Output).iter_child_nodes()))
            if kind == LIST:
                raise Mistake("This is a list. Repeat a table row for it, with {%tr for row in … %}.")
            if kind == SECTION:
                self._check_section(tag, is_body=is_body)
        if tag.replaces or tag.section:
            self._check_alone(tag, others)

    def _parsed(self, source: str, kind: type[nodes.Stmt]) -> nodes.Stmt:
        try:
            return next(Environment(autoescape=True).parse(source).find_all(kind))
        except TemplateSyntaxError as error:
            cause = (error.message or "").removesuffix(".")
            hint = "Close each quote, and join the words of a name with _."
            raise Mistake(f"It cannot be read: {cause}. {hint}") from None

    def _check_statement(self, tag: Tag) -> None:
        keyword = tag.keyword
        if keyword not in COMPLETED:
            raise Mistake(
                f"A template knows only {', '.join(COMPLETED)}. To print a value, use {{{{ name }}}}."
            )
        added: dict[str, str] = {}
        if keyword in ("for", "if"):
            # A faulty opening still opens its block, so that its end is not blamed too.
            self._open.append(_Block(tag, added))
        else:
            self._check_partner(tag)
        source = COMPLETED[keyword].format(tag.source)
        statement = self._parsed(source, nodes.For if keyword.endswith("for") else nodes.If)
        if isinstance(statement, nodes.If):
            for branch in (statement, *statement.elif_):
                self._kind(branch.test)
        elif keyword == "for" and isinstance(statement, nodes.For):
            self._check_loop(statement, added)

    def _check_loop(self, loop: nodes.For, added: dict[str, str]) -> None:
        row, rows = _dotted(loop.target), _dotted(loop.iter)
        if row in (*self._kinds, "loop", "sections") or loop.recursive:
            raise Mistake(f"“{row}” is taken. Call each item something else, such as “row”.")
        nearest = _nearest(rows, self._lists)
        added |= {f"{row}.{column}": TEXT for column in self._lists[nearest]}
        added |= {f"loop.{name}": NUMBER for name in OF_A_LOOP}
        if rows != nearest:
            raise Mistake(f"There is no list “{rows}”. Did you mean “{nearest}”?")
        if sum(block.tag.keyword == "for" for block in self._open) == MOST_NESTED_LOOPS + 1:
            raise Mistake(f"At most {MOST_NESTED_LOOPS} “for” can be open at once. End one before it.")
        if loop.test:
            self._kind(loop.test)

    def _check_partner(self, tag: Tag) -> None:
        wanted = {"endfor": ["for"], "else": ["for", "if"]}.get(tag.keyword, ["if"])
        if not self._open or (opening := self._open[-1].tag).keyword not in wanted:
            still_open = f" {self._open[-1].tag.typed} is still open." if self._open else ""
            raise Mistake(f"No “{wanted[-1]}” comes before it.{still_open}")
        if tag.keyword.startswith("end"):
            self._open.pop()
        if tag.replaces != opening.replaces:
            raise Mistake(f"It belongs to {opening.typed}, so it must begin with {{%{opening.replaces} too.")
        ours, theirs = tag.holder, opening.holder
        if ours is None or theirs is None:
            return
        # Plain statements may stand in neighbouring paragraphs. Anything else would cut the file's structure.
        are_neighbours = tag.paragraph.getparent() is opening.paragraph.getparent()
        are_plain = ours.getparent() is tag.paragraph and theirs.getparent() is opening.paragraph
        if ours.getparent() is not theirs.getparent() and not (are_neighbours and are_plain):
            raise Mistake(
                f"It is not in the same text, cell or table as {opening.typed}. To repeat a table row, put "
                "{%tr for … %} in a row above it, and {%tr endfor %} in a row below."
            )

    def _check_section(self, tag: Tag, *, is_body: bool) -> None:
        if not tag.section:
            raise Mistake("A section stands alone between its braces.")
        if not is_body or next(tag.paragraph.iterancestors(qn("w:txbxContent")), None) is not None:
            raise Mistake("A section cannot stand in a header, a footer, a footnote or a text box.")
        self._printed[tag.section] += 1
        if self._printed[tag.section] > 1 or any(block.tag.keyword == "for" for block in self._open):
            raise Mistake("A section can be printed only once, and not within a “for”.")

    def _check_alone(self, tag: Tag, others: Sequence[Tag]) -> None:
        name = HOLDERS[tag.replaces] or HOLDERS["p"]
        if (holder := tag.holder) is None:
            raise Mistake("It is not in a table. To repeat or leave out paragraphs, begin it with {%p.")
        rest = "".join(text.text or "" for text in holder.iter(qn("w:t"))).replace(tag.written, "", 1)
        if rest.strip() or sum(other.paragraph is tag.paragraph for other in others) > 1:
            raise Mistake(
                f"It takes the place of its whole {name}, so nothing else may stand in that {name}."
            )

    def _kind(self, node: nodes.Node) -> str:
        """Return what an expression gives, or raise if it has an unknown name or more than a template may do."""
        if isinstance(node, nodes.Const):
            return TEXT if isinstance(node.value, str) else NUMBER
        if isinstance(node, nodes.Filter):
            if node.name not in FILTERS or not node.node or len(list(node.iter_child_nodes())) > 1:
                raise Mistake(
                    f"“{node.name}” cannot be used like this. The filters are {', '.join(FILTERS)}."
                )
            if self._kind(node.node) != (LIST if node.name == "length" else TEXT):
                raise Mistake(f"“{node.name}” is only for a {LIST if node.name == 'length' else TEXT}.")
            return NUMBER if node.name == "length" else TEXT
        if isinstance(node, nodes.Compare):
            kinds = {self._kind(node.expr), *(self._kind(operand.expr) for operand in node.ops)}
            if kinds != {NUMBER} and any(operand.op not in ("eq", "ne") for operand in node.ops):
                raise Mistake("Values are texts, so they can be compared only with == and !=.")
            return NUMBER
        if isinstance(node, nodes.And | nodes.Or | nodes.Not | nodes.CondExpr | nodes.Concat):
            kinds = {self._kind(part) for part in node.iter_child_nodes(exclude=["test"])}
            if isinstance(node, nodes.CondExpr):
                self._kind(node.test)
            return next((kind for kind in (SECTION, LIST) if kind in kinds), TEXT)
        known = self._kinds | {name: kind for block in self._open for name, kind in block.names.items()}
        if (name := _dotted(node)) not in known:
            raise Mistake(f"There is no name “{name}”. Did you mean “{_nearest(name, known)}”?")
        return known[name]
