"""Statuses that a file should have and lacks. Without them, its stops and faults would count as good rows."""

from collections.abc import Collection, Mapping, Sequence

from calculations.common.problems import quoted
from calculations.common.sources import Place
from calculations.readers.series.conditions import looks_like_a_unit
from calculations.readers.series.roles import FIELDS, Role
from calculations.readers.settings.options import Options, spaced
from calculations.readers.settings.remembered import SHEET_MARK, FileColumn, RememberedFile, names_any
from calculations.readers.values.headings import Vocabulary

ROLE_NAMES = Vocabulary(FIELDS, Options(), looks_like_a_unit)


def _statuses_in(mapping: Mapping[str, str]) -> dict[str, str]:
    """Return the names that a mapping makes a status, each with its role."""
    meanings = {name: ROLE_NAMES.meaning(target) for name, target in mapping.items()}
    roles = {name: Role.named(meaning.key) for name, meaning in meanings.items() if meaning}
    return {name: str(role) for name, role in roles.items() if role and role.is_status}


def lost_tags(mapping: Mapping[str, str], tags: Collection[str]) -> dict[str, str]:
    """Return the statuses of the setting `tags` that are not among a file's tags."""
    present = set(map(spaced, tags))
    return {name: role for name, role in _statuses_in(mapping).items() if spaced(name) not in present}


def lost_columns(mapping: Mapping[str, str], columns: Sequence[FileColumn]) -> dict[str, str]:
    """Return the statuses of the setting `columns` that are not among a file's columns."""
    return {name: role for name, role in _statuses_in(mapping).items() if not names_any(name, columns)}


def lost_since(earlier: RememberedFile, columns: Sequence[FileColumn]) -> dict[str, str]:
    """Return the status columns of an earlier file that a new one lacks, as the setting `columns` names them."""
    mapping = earlier.settings.get("columns", {})
    targets = {spaced(name.rpartition(SHEET_MARK)[2]): target for name, target in mapping.items()}
    had = _statuses_in(
        {
            column.heading: targets.get(spaced(column.position))
            or targets.get(spaced(column.heading), column.heading)
            for column in earlier.columns
            if column.heading
        }
    )
    # One that the earlier file lacked too is still wanted, unless another column has taken over its role.
    awaited = lost_columns(mapping, earlier.columns)
    awaited = {name: role for name, role in awaited.items() if role not in had.values()}
    return lost_columns(had | awaited, columns)


def lost_notes(place: Place, noun: str, lost: Collection[str]) -> list[str]:
    return [
        f"{place}: the file lacks the {noun} {quoted(name)}, which should hold a status. Stops and faults that only "
        f"it marks count as good rows. Export the file again with that {noun}."
        for name in lost
    ]
