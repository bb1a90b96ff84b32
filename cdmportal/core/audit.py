"""The audit trail's one way in."""

from typing import Any

from cdmportal.core.models import AuditEntry


def record(user: Any, summary: str, **details: Any) -> AuditEntry:
    """Note a change. Call this inside the change's transaction, with other fields of `AuditEntry`."""
    return AuditEntry.objects.create(user=user, summary=summary, **details)
