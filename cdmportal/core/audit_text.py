"""What an audit entry changed, in words."""

from typing import Any

from calculations.common.formatting import listed
from cdmportal.core.models import AuditEntry

LONGEST_VALUE = 300


def from_and_to(entry: AuditEntry) -> str:
    before, after = entry.before, entry.after
    if before is None and after is None:
        return ""
    if not (isinstance(before or {}, dict) and isinstance(after or {}, dict)):
        return f"{_short(before)} → {_short(after)}"
    before, after = before or {}, after or {}
    changed = (key for key in before | after if before.get(key) != after.get(key))
    return listed((f"{key}: {_short(before.get(key))} → {_short(after.get(key))}" for key in changed), most=8)


def _short(raw: Any) -> str:
    text = _written(raw)
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"


def _written(raw: Any) -> str:
    if isinstance(raw, dict):
        return ", ".join(f"{key} {_written(value)}" for key, value in raw.items())
    if isinstance(raw, list):
        return ", ".join(map(_written, raw)) or "none"
    if isinstance(raw, bool):
        return "yes" if raw else "no"
    return "none" if raw in (None, "") else str(raw)
