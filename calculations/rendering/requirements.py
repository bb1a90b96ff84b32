"""A methodology's requirements, as the command line lists them."""

import textwrap
from collections.abc import Sequence
from typing import TypedDict

from calculations import methodologies
from calculations.common.problems import BadValue, InputError

WIDTH, INDENT = 100, " " * 4


class RequirementListing(TypedDict):
    methodology: str
    id: str
    kind: str
    kinds: list[str]
    text: str
    where: str
    needs_holds: bool
    options: dict[str, str]


def requirements_of(code: str | None) -> list[RequirementListing]:
    """List the requirements of one methodology or, without a code, of them all."""
    try:
        chosen = methodologies.REGISTRY.values() if code is None else [methodologies.find(code)]
    except BadValue as error:
        raise InputError.at("METHODOLOGY", str(error)) from None
    return [
        RequirementListing(
            methodology=methodology.code, id=rule.id, kind=rule.kinds[0], kinds=list(rule.kinds), text=rule.text,
            where=rule.where, needs_holds=rule.needs_confirmation, options=rule.options,
        )
        for methodology in chosen
        for rule in methodology.design.requirements
    ]  # fmt: skip


def requirements_text(rows: Sequence[RequirementListing]) -> str:
    paragraphs = []
    for row in rows:
        lines = [f"{row['id']} ({', '.join(row['kinds'])}): {row['methodology']}, {row['where']}"]
        lines += textwrap.wrap(row["text"], WIDTH, initial_indent=INDENT, subsequent_indent=INDENT)
        lines += [f"{INDENT}- {key}: {label}" for key, label in row["options"].items()]
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)
