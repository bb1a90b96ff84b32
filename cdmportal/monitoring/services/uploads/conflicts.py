"""Conflicts among the rows of an upload, and between them and earlier corrections or other names of a fuel."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calculations.common.periods import Span, merged
from calculations.common.problems import Problem
from calculations.common.units import Measure
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.methodologies.declaration import Methodology
from cdmportal.monitoring.models import FuelRecord, Record, Row, record_of
from cdmportal.monitoring.services.merging import (
    amount_of,
    comparable,
    describe,
    identity_of,
    is_stock,
    measures_of,
    merge,
    overlaps_any,
    slot_of,
    source_of,
    split_off_stock,
    subject_of,
)

IN_TURN = " Upload the two files one after the other, the right one last."


@dataclass(frozen=True)
class Decisions:
    """What the user said about an upload, other than how its files are read."""

    replace_corrections: bool = False
    # For each stored fuel's name, it says whether the upload has the same fuel under another IPCC name.
    same_fuel: Mapping[str, bool] = field(default_factory=dict)
    # For each new register's name, it gives the reading at which it starts again from 0, in its own unit.
    rollovers: Mapping[str, float] = field(default_factory=dict)


def _agrees(measure: Measure, other: Measure | None) -> bool:
    return other is not None and measure.same_as(other)


def _is_part_of(row: Row, other: Row) -> bool:
    """Return whether another row about the same thing says all that a row says."""
    others = measures_of(other)
    return all(_agrees(measure, others.get(symbol)) for symbol, measure in measures_of(row).items())


def _by_slot(rows: Iterable[Row]) -> dict[object, list[Row]]:
    found: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        found[slot_of(row)].append(row)
    return found


def combine(files: Sequence[Sequence[Row]], methodology: Methodology) -> tuple[list[Row], list[Problem]]:
    """Join the rows of several files. They may repeat and complete each other, but not disagree."""
    rows, problems = list(split_off_stock(files[0])), []
    for later in files[1:]:
        records = [record_of(row) for row in rows]
        edit = merge(records, later, methodology)
        replaced, added = set(map(id, edit.removed)), _by_slot(edit.added)
        for record, row in zip(records, rows, strict=True):
            if id(record) in replaced and not any(_is_part_of(row, new) for new in added[slot_of(row)]):
                candidates = (new for new in split_off_stock(later) if subject_of(new) == subject_of(row))
                other = next(new for new in candidates if new.span.overlap(row.span))
                cause = (
                    f"{subject_of(row)} for {row.span} is {describe(row)} in {source_of(row)}, but this file says "
                    f"otherwise.{IN_TURN}"
                )
                problems.append(Problem(str(source_of(other)), cause))
        rows = [row for record, row in zip(records, rows, strict=True) if id(record) not in replaced]
        rows += edit.added
    return rows, problems


@dataclass(frozen=True)
class Correction:
    """A row of a file that would undo a correction, with the stored rows that stand in its place."""

    in_file: Row
    stored: Sequence[Row]
    # These are merged instead of the file's row.
    instead: Sequence[Row]


def find_corrections(
    rows: Sequence[Row], stored: Sequence[Record], ended: Sequence[Record]
) -> list[Correction]:
    """Return the rows that bring back a replaced or withdrawn value, or overrule a typed correction."""
    past = _by_slot(record.value() for record in ended)
    if not (suspects := [row for row in rows if slot_of(row) in past]):
        return []
    current = [(record, record.value()) for record in stored]
    now, in_file = _by_slot(row for _, row in current), Counter(map(slot_of, rows))
    ended_in = {identity_of(record.value()): record.removed_in or 0 for record in ended}
    found = []
    for row in suspects:
        earlier, counterparts = past[slot_of(row)], now[slot_of(row)]
        if any(_is_part_of(row, counterpart) for counterpart in counterparts):
            continue
        if len(counterparts) == in_file[slot_of(row)] == 1:
            if corrected := _corrected_symbols(row, counterparts[0], earlier):
                instead = _with_stored_values(row, counterparts[0], corrected)
                found.append(Correction(row, counterparts, [instead]))
        elif revisions := [ended_in[identity_of(old)] for old in earlier if _is_part_of(row, old)]:
            successors = [
                new
                for record, new in current
                if record.added_in >= min(revisions)
                and new.span.overlap(row.span)
                and subject_of(new) == subject_of(row)
                and (slot_of(new) == slot_of(row) or slot_of(new) not in in_file)
            ]
            found.append(Correction(row, successors, successors))
    return _without_overlaps(found, rows)


def _corrected_symbols(row: Row, counterpart: Row, earlier: Sequence[Row]) -> set[str]:
    corrected = set()
    for symbol, measure in measures_of(row).items():
        current = measures_of(counterpart).get(symbol)
        before = [old for version in earlier if (old := measures_of(version).get(symbol))]
        is_typed = (
            current is not None and current.source.kind == "entry" and bool(current.source.note and before)
        )
        if not _agrees(measure, current) and (is_typed or any(map(measure.same_as, before))):
            corrected.add(symbol)
    return corrected


def _with_stored_values(row: Row, counterpart: Row, corrected: Collection[str]) -> Row:
    """Return the row with its corrected values as stored. Its others count, such as a laboratory's late result."""
    if isinstance(row, ReadingRow) or isinstance(counterpart, ReadingRow):
        return counterpart
    measures = {symbol: measure for symbol, measure in row.measures.items() if symbol not in corrected}
    measures |= {symbol: measure for symbol, measure in counterpart.measures.items() if symbol in corrected}
    combined = replace(row, measures=measures, basis=counterpart.basis if "FC" in corrected else row.basis)
    return counterpart if _is_part_of(combined, counterpart) else combined


def _without_overlaps(corrections: Sequence[Correction], rows: Sequence[Row]) -> list[Correction]:
    """Leave out a correction that would count a day twice, such as a stored year of which one month is new."""
    corrected = {id(correction.in_file) for correction in corrections}
    new_days: dict[str, list[Span]] = defaultdict(list)
    for row in rows:
        if id(row) not in corrected:
            new_days[subject_of(row)].append(row.span)
    return [
        correction
        for correction in corrections
        if not any(
            stored.span.overlap(correction.in_file.span) != stored.span
            and any(map(stored.span.overlap, new_days[subject_of(stored)]))
            for stored in correction.stored
        )
    ]


def with_corrections_kept(rows: Sequence[Row], corrections: Sequence[Correction]) -> list[Row]:
    """Return the rows, with the stored values in place of those that would undo a correction."""
    instead = {id(correction.in_file): correction.instead for correction in corrections}
    return list({identity_of(new): new for row in rows for new in instead.get(id(row), [row])}.values())


@dataclass(frozen=True)
class PossibleRename:
    """A stored fuel that an upload lacks, on days for which the upload has a fuel that may be the same."""

    stored: str
    new: str
    records: Sequence[FuelRecord]
    rows: Sequence[Row]
    # Whether the same cells or the same amounts show that it is one fuel.
    is_evident: bool


def _kind_of(row: FuelRow) -> tuple[object, ...]:
    return row.use, is_stock(row), row.is_analysis


def _by_subject(rows: Iterable[Row]) -> dict[str, list[FuelRow]]:
    found: dict[str, list[FuelRow]] = defaultdict(list)
    for row in rows:
        if isinstance(row, FuelRow):
            found[subject_of(row)].append(row)
    return found


def find_renamed_fuels(rows: Sequence[Row], stored: Sequence[Record]) -> Iterator[PossibleRename]:
    """Yield the stored fuels that the upload may have under another IPCC name, as when "Coal" was answered anew."""
    values = {record: record.value() for record in stored if isinstance(record, FuelRecord)}
    records = {id(row): record for record, row in values.items()}
    old, new = _by_subject(values.values()), _by_subject(rows)
    known = set(map(identity_of, values.values()))
    for subject, old_rows in old.items():
        given = merged(row.span for row in new.get(subject, ()))
        lacking = [row for row in old_rows if not overlaps_any(given, row.span)]
        # The upload has this fuel on these rows' days, but only other lots or deliveries of it.
        slots = set(map(slot_of, new.get(subject, ())))
        left = [
            row
            for row in old_rows
            if row.reference and slot_of(row) not in slots and overlaps_any(given, row.span)
        ]
        for other, new_rows in new.items():
            if other == subject or _kind_of(new_rows[0]) != _kind_of(old_rows[0]):
                continue
            fresh = [row for row in new_rows if identity_of(row) not in known]
            days = merged(row.span for row in fresh)
            renamed = set(map(_without_fuel, fresh))
            unmatched = [row for row in lacking if overlaps_any(days, row.span)]
            lots = {(row.span, row.reference) for row in fresh if row.is_analysis}
            unmatched += [
                row for row in left if _without_fuel(row) in renamed or (row.span, row.reference) in lots
            ]
            if not unmatched:
                continue
            stored_days = merged(row.span for row in old.get(other, ()))
            were_apart = not any(overlaps_any(stored_days, row.span) for row in old_rows)
            is_like = new_rows[0].fuel.category == old_rows[0].fuel.category
            same_amount = is_like and _share_an_amount(unmatched, fresh, with_file_name=False)
            is_evident = (
                _share_a_cell(unmatched, fresh)
                or (is_like and any(row.is_analysis and _without_fuel(row) in renamed for row in unmatched))
                or (same_amount and (were_apart or _share_an_amount(unmatched, fresh, with_file_name=True)))
                or (same_amount and _share_a_position(unmatched, fresh))
            )
            if is_evident or same_amount or (is_like and were_apart):
                found = [records[id(row)] for row in unmatched]
                yield PossibleRename(old_rows[0].fuel.name, new_rows[0].fuel.name, found, fresh, is_evident)


def _without_fuel(row: FuelRow) -> tuple[object, ...]:
    """Return what a row says, whatever its fuel and its grade are called."""
    return row.span, frozenset((key, comparable(value)) for key, value in row.measures.items())


def _share_a_position(one: Sequence[FuelRow], other: Sequence[FuelRow]) -> bool:
    """Return whether two files have several amounts alike in the same cells, as two versions of one file do."""
    first, second = (
        {
            (row.span, amount, place.sheet, place.row, place.column)
            for row in rows
            if (amount := amount_of(row)) and (place := row.source.place)
        }
        for rows in (one, other)
    )
    return len(first & second) > 1


def _share_an_amount(one: Sequence[FuelRow], other: Sequence[FuelRow], *, with_file_name: bool) -> bool:
    """Return whether two lists of rows have one amount for the same days."""
    first, second = (
        {
            (row.span, amount, with_file_name and row.source.place and row.source.place.file)
            for row in rows
            if (amount := amount_of(row))
        }
        for rows in (one, other)
    )
    return bool(first & second)


def _share_a_cell(one: Sequence[FuelRow], other: Sequence[FuelRow]) -> bool:
    first, second = (
        {
            replace(place, file="")
            for row in rows
            for symbol in row.measures.keys() & {"FC", "lot_quantity", "purchased"}
            if (place := row.measures[symbol].source.place) and place.file_id
        }
        for rows in (one, other)
    )
    return bool(first & second)
