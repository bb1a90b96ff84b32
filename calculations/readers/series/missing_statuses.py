"""Find the statuses that a file should have and lacks. Without them, its stops and faults would count as good rows."""

from collections.abc import Collection, Mapping, Sequence

from calculations.common.problems import quoted
from calculations.common.sources import Place
from calculations.inputs.project import folded_name
from calculations.readers.series.layout import vocabulary_of
from calculations.readers.series.roles import Role, Roles
from calculations.readers.settings.options import Options
from calculations.readers.settings.remembered import SHEET_MARK, FileColumn, RememberedFile, names_any


def _statuses_in(roles: Roles, mapping: Mapping[str, str]) -> dict[str, str]:
    """Return the names that a mapping makes a status, each with its role."""
    vocabulary = vocabulary_of(roles, Options())
    meanings = {name: vocabulary.meaning(target) for name, target in mapping.items()}
    named = {name: Role.named(meaning.key) for name, meaning in meanings.items() if meaning}
    return {name: str(role) for name, role in named.items() if role and role.is_status}


def missing_status_tags(roles: Roles, mapping: Mapping[str, str], tags: Collection[str]) -> dict[str, str]:
    """Return the statuses of the setting `tags` that are not among a file's tags."""
    present, statuses = set(map(folded_name, tags)), _statuses_in(roles, mapping)
    return {name: role for name, role in statuses.items() if folded_name(name) not in present}


def missing_status_columns(
    roles: Roles, mapping: Mapping[str, str], columns: Sequence[FileColumn]
) -> dict[str, str]:
    """Return the statuses of the setting `columns` that are not among a file's columns."""
    return {name: role for name, role in _statuses_in(roles, mapping).items() if not names_any(name, columns)}


def statuses_missing_since(
    roles: Roles, earlier: RememberedFile, columns: Sequence[FileColumn]
) -> dict[str, str]:
    """Return the status columns of an earlier file that a new one lacks, as the setting `columns` names them."""
    mapping = earlier.settings.get("columns", {})
    targets = {folded_name(name.rpartition(SHEET_MARK)[2]): target for name, target in mapping.items()}
    meanings = {}
    for column in (column for column in earlier.columns if column.heading):
        by_heading = targets.get(folded_name(column.heading), column.heading)
        meanings[column.heading] = targets.get(folded_name(column.position)) or by_heading
    had = _statuses_in(roles, meanings)
    # One that the earlier file lacked too is still wanted, unless another column has taken over its role.
    awaited = missing_status_columns(roles, mapping, earlier.columns)
    awaited = {name: role for name, role in awaited.items() if role not in had.values()}
    return missing_status_columns(roles, had | awaited, columns)


def missing_status_notes(place: Place, noun: str, lost: Collection[str]) -> list[str]:
    return [
        f"{place}: the file lacks the {noun} {quoted(name)}, which should hold a status. Stops and faults that only "
        f"it marks count as good rows. Export the file again with that {noun}."
        for name in lost
    ]
