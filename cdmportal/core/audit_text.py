"""The old and new values of an audit entry, as text."""

from calculations.common.formatting import listed
from cdmportal.core.models import AuditEntry

LONGEST_VALUE = 300


def from_and_to(entry: AuditEntry) -> str:
    before, after = entry.before, entry.after
    if before is None and after is None:
        return ""
    if not (isinstance(before or {}, dict) and isinstance(after or {}, dict)):
        return f"{_shortened(before)} → {_shortened(after)}"
    before, after = before or {}, after or {}
    changed = (key for key in before | after if before.get(key) != after.get(key))
    return listed(
        (f"{key}: {_shortened(before.get(key))} → {_shortened(after.get(key))}" for key in changed), most=8
    )


def _shortened(raw: object) -> str:
    text = _as_text(raw)
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"


def _as_text(raw: object) -> str:
    if isinstance(raw, dict):
        return ", ".join(f"{key} {_as_text(value)}" for key, value in raw.items())
    if isinstance(raw, list):
        return ", ".join(map(_as_text, raw)) or "none"
    if isinstance(raw, bool):
        return "yes" if raw else "no"
    return "none" if raw in (None, "") else str(raw)
