"""Where the rows of an upload disagree with each other, or with what somebody decided about the stored rows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calculations.common.periods import Span, merged
from calculations.common.problems import Problem
from calculations.common.units import Measure
from calculations.inputs import project as values
from calculations.methodologies.declaration import Methodology
from cdmportal.monitoring.models import FuelRecord, Record, record_of
from cdmportal.monitoring.services.merging import (
    Row,
    amount_of,
    described,
    identity,
    is_stock,
    measures_of,
    merge,
    parted,
    slot,
    source_of,
    subject,
    touches,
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
        found[slot(row)].append(row)
    return found


def combine(files: Sequence[Sequence[Row]], methodology: Methodology) -> tuple[list[Row], list[Problem]]:
    """Join the rows of several files. They may repeat and complete each other, but not disagree."""
    rows, problems = list(parted(files[0])), []
    for later in files[1:]:
        records = [record_of(row) for row in rows]
        edit = merge(records, later, methodology)
        gone, added = set(map(id, edit.removed)), _by_slot(edit.added)
        for record, row in zip(records, rows, strict=True):
            if id(record) in gone and not any(_is_part_of(row, new) for new in added[slot(row)]):
                rivals = (new for new in parted(later) if subject(new) == subject(row))
                rival = next(new for new in rivals if new.span.overlap(row.span))
                cause = (
                    f"{subject(row)} for {row.span} is {described(row)} in {source_of(row)}, but this file says "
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
    if not (suspects := [row for row in rows if slot(row) in past]):
        return []
    current = [(record, record.value()) for record in stored]
    now, in_file = _by_slot(row for _, row in current), Counter(map(slot, rows))
    ended_in = {identity(record.value()): record.removed_in or 0 for record in ended}
    found = []
    for row in suspects:
        earlier, twins = past[slot(row)], now[slot(row)]
        if any(_is_part_of(row, twin) for twin in twins):
            continue
        if len(twins) == in_file[slot(row)] == 1:
            if corrected := _corrected_symbols(row, twins[0], earlier):
                found.append(Correction(row, twins, [_with_stored_values(row, twins[0], corrected)]))
        elif revisions := [ended_in[identity(old)] for old in earlier if _is_part_of(row, old)]:
            successors = [
                new
                for record, new in current
                if record.added_in >= min(revisions)
                and new.span.overlap(row.span)
                and subject(new) == subject(row)
                and (slot(new) == slot(row) or slot(new) not in in_file)
            ]
            found.append(Correction(row, successors, successors))
    return _without_overlaps(found, rows)


def _corrected_symbols(row: Row, twin: Row, earlier: Sequence[Row]) -> set[str]:
    corrected = set()
    for symbol, measure in measures_of(row).items():
        kept = measures_of(twin).get(symbol)
        before = [old for each in earlier if (old := measures_of(each).get(symbol))]
        is_typed = kept is not None and kept.source.kind == "entry" and bool(kept.source.note and before)
        if not _agrees(measure, kept) and (is_typed or any(map(measure.same_as, before))):
            corrected.add(symbol)
    return corrected


def _with_stored_values(row: Row, twin: Row, corrected: Collection[str]) -> Row:
    """The row's other values still count, so that a laboratory's late result is not lost with the correction."""
    if isinstance(row, values.Reading) or isinstance(twin, values.Reading):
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
            taken[subject(row)].append(row.span)
    return [
        correction
        for correction in found
        if not any(
            kept.span.overlap(correction.in_file.span) != kept.span
            and any(map(kept.span.overlap, taken[subject(kept)]))
            for kept in correction.stored
        )
    ]


def keeping(rows: Sequence[Row], corrections: Sequence[Correction]) -> list[Row]:
    instead = {id(correction.in_file): correction.instead for correction in corrections}
    return list({identity(new): new for row in rows for new in instead.get(id(row), [row])}.values())


@dataclass(frozen=True)
class RivalFuel:
    """A stored fuel that an upload lacks, on days for which the upload has a fuel that may be the same."""

    stored: str
    new: str
    records: Sequence[FuelRecord]
    rows: Sequence[Row]
    # Whether the same cells or the same amounts show that it is one fuel.
    is_evident: bool


def _kind(row: values.FuelRow) -> tuple[object, ...]:
    return row.use, is_stock(row), row.is_analysis


def _by_subject(rows: Iterable[Row]) -> dict[str, list[values.FuelRow]]:
    found: dict[str, list[values.FuelRow]] = defaultdict(list)
    for row in rows:
        if isinstance(row, values.FuelRow):
            found[subject(row)].append(row)
    return found


def find_rival_fuels(rows: Sequence[Row], stored: Sequence[Record]) -> Iterator[RivalFuel]:
    """A file's "Coal" may have been answered as one IPCC fuel before, and as another now."""
    records = {
        id(row): (row, record)
        for record in stored
        if isinstance(record, FuelRecord)
        for row in [record.value()]
    }
    old, new = _by_subject(row for row, _ in records.values()), _by_subject(rows)
    known = {identity(row) for row, _ in records.values()}
    for about, olds in old.items():
        given = merged(row.span for row in new.get(about, ()))
        lacking = [row for row in olds if not touches(given, row.span)]
        # The upload has this fuel on these rows' days, but only other lots or deliveries of it.
        slots = set(map(slot, new.get(about, ())))
        left = [row for row in olds if row.reference and slot(row) not in slots and touches(given, row.span)]
        for other, news in new.items():
            if other == about or _kind(news[0]) != _kind(olds[0]):
                continue
            fresh = [row for row in news if identity(row) not in known]
            days = merged(row.span for row in fresh)
            renamed = set(map(_without_fuel, fresh))
            rivals = [row for row in lacking if touches(days, row.span)]
            lots = {(row.span, row.reference) for row in fresh if row.is_analysis}
            rivals += [
                row for row in left if _without_fuel(row) in renamed or (row.span, row.reference) in lots
            ]
            if not rivals:
                continue
            stored_days = merged(row.span for row in old.get(other, ()))
            were_apart = not any(touches(stored_days, row.span) for row in olds)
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
                yield RivalFuel(olds[0].fuel.name, news[0].fuel.name, found, fresh, is_evident)


def _without_fuel(row: values.FuelRow) -> tuple[object, ...]:
    """Return what a row says, whatever its fuel and its grade are called."""
    return row.span, frozenset(
        (key, f"{value.to(value.dimension):.12g}") for key, value in row.measures.items()
    )


def _share_a_position(one: Sequence[values.FuelRow], other: Sequence[values.FuelRow]) -> bool:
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


def _share(one: Sequence[values.FuelRow], other: Sequence[values.FuelRow], *, with_file_name: bool) -> bool:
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


def _share_a_cell(one: Sequence[values.FuelRow], other: Sequence[values.FuelRow]) -> bool:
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
