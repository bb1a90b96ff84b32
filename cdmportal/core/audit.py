"""The audit trail: a hash chain for each project, and one for the site.

Locks are taken in one order: a project's row, the head of its chain, the head of the site's chain.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict, Unpack

from django.db import transaction

from calculations.common.json_types import Json
from cdmportal.core.access import Member
from cdmportal.core.models import SITE, AuditEntry, AuditHead


class ChangeDetails(TypedDict, total=False):
    reason: str
    before: "Json | Mapping[str, object]"
    after: "Json | Mapping[str, object]"


def lock(chain: int = SITE) -> AuditHead:
    """Keep everybody else from adding to the chain until the caller's transaction ends.

    A change to the site calls this before it reads anything, so that such changes happen one after another.
    """
    return AuditHead.objects.select_for_update().get_or_create(chain=chain)[0]


@transaction.atomic
def record(
    user: Member | None,
    summary: str,
    *,
    organisation_id: int | None = None,
    project_id: int | None = None,
    revision: int | None = None,
    **details: Unpack[ChangeDetails],
) -> AuditEntry:
    """Add an entry to the project's chain, or else to the site's. Call this inside the change's transaction."""
    head = lock(project_id or SITE)
    entry = AuditEntry(
        chain=head.chain,
        position=head.length + 1,
        previous_hash=head.hash,
        user_id=user.pk if user else None,
        organisation_id=organisation_id,
        project_id=project_id,
        revision=revision,
        email=user.email if user else "",
        summary=str(summary),
        **details,
    )
    entry.hash = entry.digest()
    entry.save()
    head.length, head.hash = entry.position, entry.hash
    head.save()
    return entry


@dataclass(frozen=True)
class ChainCheck:
    # The number of sound entries from the chain's start, and the hash of the last of them.
    length: int
    hash: str
    fault: str = ""


def check(chain: int) -> ChainCheck:
    """Follow a chain from its start to its first fault. It needs no lock, so the portal can go on running."""
    entries = AuditEntry.objects.filter(chain=chain).order_by("position")
    # An entry and its head commit together: the head covers all that was there before it was read.
    last = entries.values_list("position", flat=True).last() or 0
    head = AuditHead.objects.filter(chain=chain).first() or AuditHead(chain=chain)
    length, previous = 0, ""
    for entry in entries.filter(position__lte=max(last, head.length)).iterator():
        if fault := _fault(entry, length + 1, previous, head):
            return ChainCheck(length, previous, fault)
        length, previous = entry.position, entry.hash
    if length < head.length:
        return ChainCheck(
            length, previous, f"The end is cut off: of {head.length} entries, {length} are left."
        )
    if not length and chain != SITE:
        return ChainCheck(0, "", "The whole chain is missing.")
    return ChainCheck(length, previous)


def _fault(entry: AuditEntry, position: int, previous: str, head: AuditHead) -> str:
    if entry.position != position:
        return f"Entry {position} is missing."
    if entry.hash != entry.digest() or (position == head.length and entry.hash != head.hash):
        return f"Entry {position} has been altered."
    if entry.previous_hash != previous:
        return f"Entry {position} does not follow from the one before it: one of them has been replaced."
    return f"Entry {position} lies beyond the chain's recorded end." if position > head.length else ""
