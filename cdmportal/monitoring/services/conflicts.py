"""Where the rows of an upload disagree with each other, or with what somebody decided about the stored rows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calculations.common.periods import Span, merged
from calculations.common.problems import Problem
from calculations.common.units import Measure
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.methodologies.declaration import Methodology
from cdmportal.monitoring.models import FuelRecord, Record, record_of
from cdmportal.monitoring.services.merging import (
    Row,
    amount_of,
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


@dataclass(frozen=True)
class Decisions:
    """What the user said about an upload, other than how its files are read."""

    replace_corrections: bool = False
    # By a stored fuel's name: whether the upload has the same fuel under another IPCC name.
    same_fuel: Mapping[str, bool] = field(default_factory=dict)
    # By a new register's name: the reading at which it starts again from 0, in its own unit.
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
        gone, added = set(map(id, edit.removed)), _by_slot(edit.added)
        for record, row in zip(records, rows, strict=True):
            if id(record) in gone and not any(_is_part_of(row, new) for new in added[slot_of(row)]):
                rivals = (new for new in split_off_stock(later) if subject_of(new) == subject_of(row))
                rival = next(new for new in rivals if new.span.overlap(row.span))
                cause = (
                    f"{subject_of(row)} for {row.span} is {describe(row)} in {source_of(row)}, but this file says "
                    "otherwise. Upload the two files one after the other, the right one last."
                )
                problems.append(Problem(str(source_of(rival)), cause))
        rows = [row for record, row in zip(records, rows, strict=True) if id(record) not in gone] + edit.added
    return rows, problems


@dataclass(frozen=True)
class Correction:
    """A row of a file that would undo a correction, with the stored rows that stand in its place."""

    in_file: Row
    stored: Sequence[Row]
    # What is merged instead of the file's row.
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
        earlier, twins = past[slot_of(row)], now[slot_of(row)]
        if any(_is_part_of(row, twin) for twin in twins):
            continue
        if len(twins) == in_file[slot_of(row)] == 1:
            if corrected := _corrected_symbols(row, twins[0], earlier):
                found.append(Correction(row, twins, [_with_stored_values(row, twins[0], corrected)]))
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


def _corrected_symbols(row: Row, twin: Row, earlier: Sequence[Row]) -> set[str]:
    corrected = set()
    for symbol, measure in measures_of(row).items():
        kept = measures_of(twin).get(symbol)
        before = [old for version in earlier if (old := measures_of(version).get(symbol))]
        is_typed = kept is not None and kept.source.kind == "entry" and bool(kept.source.note and before)
        if not _agrees(measure, kept) and (is_typed or any(map(measure.same_as, before))):
            corrected.add(symbol)
    return corrected


def _with_stored_values(row: Row, twin: Row, corrected: Collection[str]) -> Row:
    """The row's other values still count, so that a laboratory's late result is not lost with the correction."""
    if isinstance(row, ReadingRow) or isinstance(twin, ReadingRow):
        return twin
    measures = {symbol: measure for symbol, measure in row.measures.items() if symbol not in corrected}
    measures |= {symbol: measure for symbol, measure in twin.measures.items() if symbol in corrected}
    mended = replace(row, measures=measures, basis=twin.basis if "FC" in corrected else row.basis)
    return twin if _is_part_of(mended, twin) else mended


def _without_overlaps(found: Sequence[Correction], rows: Sequence[Row]) -> list[Correction]:
    """A stored year cannot stay in place of eleven months if the twelfth is new: that month would count twice."""
    held = {id(correction.in_file) for correction in found}
    taken: dict[str, list[Span]] = defaultdict(list)
    for row in rows:
        if id(row) not in held:
            taken[subject_of(row)].append(row.span)
    return [
        correction
        for correction in found
        if not any(
            kept.span.overlap(correction.in_file.span) != kept.span
            and any(map(kept.span.overlap, taken[subject_of(kept)]))
            for kept in correction.stored
        )
    ]


def with_corrections_kept(rows: Sequence[Row], corrections: Sequence[Correction]) -> list[Row]:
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


def _kind(row: FuelRow) -> tuple[object, ...]:
    return row.use, is_stock(row), row.is_analysis


def _by_subject(rows: Iterable[Row]) -> dict[str, list[FuelRow]]:
    found: dict[str, list[FuelRow]] = defaultdict(list)
    for row in rows:
        if isinstance(row, FuelRow):
            found[subject_of(row)].append(row)
    return found


def find_renamed_fuels(rows: Sequence[Row], stored: Sequence[Record]) -> Iterator[PossibleRename]:
    """A file's "Coal" may have been answered as one IPCC fuel before, and as another now."""
    records = {
        id(row): (row, record)
        for record in stored
        if isinstance(record, FuelRecord)
        for row in [record.value()]
    }
    old, new = _by_subject(row for row, _ in records.values()), _by_subject(rows)
    known = {identity_of(row) for row, _ in records.values()}
    for about, olds in old.items():
        given = merged(row.span for row in new.get(about, ()))
        lacking = [row for row in olds if not overlaps_any(given, row.span)]
        # The upload has this fuel on these rows' days, but only other lots or deliveries of it.
        slots = set(map(slot_of, new.get(about, ())))
        left = [
            row
            for row in olds
            if row.reference and slot_of(row) not in slots and overlaps_any(given, row.span)
        ]
        for other, news in new.items():
            if other == about or _kind(news[0]) != _kind(olds[0]):
                continue
            fresh = [row for row in news if identity_of(row) not in known]
            days = merged(row.span for row in fresh)
            renamed = set(map(_without_fuel, fresh))
            rivals = [row for row in lacking if overlaps_any(days, row.span)]
            lots = {(row.span, row.reference) for row in fresh if row.is_analysis}
            rivals += [
                row for row in left if _without_fuel(row) in renamed or (row.span, row.reference) in lots
            ]
            if not rivals:
                continue
            stored_days = merged(row.span for row in old.get(other, ()))
            were_apart = not any(overlaps_any(stored_days, row.span) for row in olds)
            is_like = news[0].fuel.category == olds[0].fuel.category
            same_amount = is_like and _share(rivals, fresh, with_file_name=False)
            is_evident = (
                _share_a_cell(rivals, fresh)
                or (is_like and any(row.is_analysis and _without_fuel(row) in renamed for row in rivals))
                or (same_amount and (were_apart or _share(rivals, fresh, with_file_name=True)))
                or (same_amount and _share_a_position(rivals, fresh))
            )
            if is_evident or same_amount or (is_like and were_apart):
                found = [records[id(row)][1] for row in rivals]
                yield PossibleRename(olds[0].fuel.name, news[0].fuel.name, found, fresh, is_evident)


def _without_fuel(row: FuelRow) -> tuple[object, ...]:
    """Return what a row says, whatever its fuel and its grade are called."""
    return row.span, frozenset(
        (key, f"{value.to(value.dimension):.12g}") for key, value in row.measures.items()
    )


def _share_a_position(one: Sequence[FuelRow], other: Sequence[FuelRow]) -> bool:
    """Return whether two files have several amounts alike in the same cells, as a grown file and its forerunner do."""
    first, second = (
        {
            (row.span, amount, place.sheet, place.row, place.column)
            for row in rows
            if (amount := amount_of(row)) and (place := row.source.place)
        }
        for rows in (one, other)
    )
    return len(first & second) > 1


def _share(one: Sequence[FuelRow], other: Sequence[FuelRow], *, with_file_name: bool) -> bool:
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
