"""A methodology's requirements, as the command line lists them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from calculations import methodologies
from calculations.problems import BadValue, InputError

WIDTH, INDENT = 100, " " * 4


def requirements_of(code: str | None) -> list[dict[str, Any]]:
    """Without a code, those of every methodology."""
    try:
        found = methodologies.REGISTRY.values() if code is None else [methodologies.find(code)]
    except BadValue as error:
        raise InputError.at("METHODOLOGY", str(error)) from None
    return [
        {"methodology": each.code, **it.as_dict(), "needs_holds": it.confirms, "options": dict(it.options)}
        for each in found
        for it in each.design.requirements
    ]


def requirements_text(rows: Sequence[Mapping[str, Any]]) -> str:
    paragraphs = []
    for it in rows:
        lines = [f"{it['id']} ({', '.join(it['kinds'])}): {it['methodology']}, {it['where']}"]
        lines += textwrap.wrap(it["text"], WIDTH, initial_indent=INDENT, subsequent_indent=INDENT)
        lines += [f"{INDENT}- {key}: {label}" for key, label in it["options"].items()]
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)
