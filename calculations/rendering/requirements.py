"""A methodology's requirements, as the command line lists them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from calculations import methodologies
from calculations.common.problems import BadValue, InputError

WIDTH, INDENT = 100, " " * 4


def requirements_of(code: str | None) -> list[dict[str, Any]]:
    """Without a code, those of every methodology."""
    try:
        found = methodologies.REGISTRY.values() if code is None else [methodologies.find(code)]
    except BadValue as error:
        raise InputError.at("METHODOLOGY", str(error)) from None
    return [
        {
            "methodology": each.code,
            **requirement.as_dict(),
            "needs_holds": requirement.confirms,
            "options": dict(requirement.options),
        }
        for each in found
        for requirement in each.design.requirements
    ]


def requirements_text(rows: Sequence[Mapping[str, Any]]) -> str:
    paragraphs = []
    for row in rows:
        lines = [f"{row['id']} ({', '.join(row['kinds'])}): {row['methodology']}, {row['where']}"]
        lines += textwrap.wrap(row["text"], WIDTH, initial_indent=INDENT, subsequent_indent=INDENT)
        lines += [f"{INDENT}- {key}: {label}" for key, label in row["options"].items()]
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)
