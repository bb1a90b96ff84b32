"""Read a stream from a long file, which has a row for each tag and time."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from calculations.common.problems import InputError, quoted
from calculations.common.sources import Place
from calculations.inputs.hours import NO_OFFSET, OK, Block
from calculations.readers.series import unused
from calculations.readers.series.joining import SAMPLE, JoinedRows, Joiner, Samples, Spool
from calculations.readers.series.missing_statuses import missing_status_notes, missing_status_tags
from calculations.readers.series.roles import Signal, StreamSignals, signals_of
from calculations.readers.series.stream_reader import BasisWords, StreamReader, used_statuses
from calculations.readers.series.table import DataRows
from calculations.readers.series.tags import TagList
from calculations.readers.series.times import hold_minutes
from calculations.readers.series.units import UnitConverter
from calculations.readers.series.values import NumberColumn, has_values, worse
from calculations.series.averaging import NO_ROWS


class LongReader(StreamReader):
    def blocks(self) -> Iterator[Block]:
        assert self._layout.tags
        self._tag_columns = columns = self._layout.tags
        statuses = self._check_header((), self._layout.with_role("value")[:1])
        tags, basis = TagList(self._layout, self._problems), BasisWords()
        words = [columns.tag, columns.value, *(column.index for column in statuses)]
        words += [] if columns.unit is None else [columns.unit]
        with tempfile.TemporaryFile() as file:
            spool = Spool(file)
            for data in self._data([columns.value], words):
                spool.add(self._samples(data, tags, statuses), ends=self._timing.ends)
                known = [combination for combination, _ in basis]
                basis += (found for found in self._basis_words(data) if found[0] not in known)
            signals, converter = self._check_tags(tags.signals)
            if statuses and not signals.measured:
                # The codes of the tags that have no role yet are asked about now, to save the user a round.
                for data in self._data((), [column.index for column in statuses]):
                    self._statuses(data, statuses)
            self._problems.raise_any()
            yield from self._joined(spool, signals, converter, basis)
        self._problems.raise_any()

    def _samples(self, data: DataRows, tags: TagList, statuses: Sequence[Signal]) -> Samples:
        numbers = tags.numbers(data.rows, data.is_included)
        parts = [np.zeros(0, SAMPLE)]
        for number in np.unique(numbers[data.is_included]).tolist():
            tag = tags.signals[number]
            may_be_status = tag.is_unknown and tag.looks_like_a_status
            if may_be_status or (tag.role and tag.role.stream in ("", self._stream.key)):
                parts.append(self._samples_of(tag, replace(data, is_included=numbers == number), statuses))
        return np.concatenate(parts)

    def _samples_of(self, tag: Signal, data: DataRows, statuses: Sequence[Signal]) -> Samples:
        included, column = data.included, self._tag_columns.value
        numbers, status = data.rows.numbers[included], self._statuses(data, statuses)
        if not tag.role or tag.role.is_status:
            values = NumberColumn(np.zeros(len(numbers)))
            readable, logged = has_values(status), np.full(len(numbers), OK, np.int8)
            words = data.rows.words(column)[included][readable]
            logged[readable] = self._cells.statuses(words, tag, numbers[readable], column)
            status = worse(status, logged)
        else:
            values = self._cells.values(data.rows.values(column)[included])
            status = status if values.status is None else worse(status, values.status)
            self._cells.refuse_unparsed(values, has_values(status), numbers, column)
        samples = np.empty(len(numbers), SAMPLE)
        samples["time"], samples["tag"], samples["row"] = data.stamps.time[included], tag.index, numbers
        samples["offset"] = NO_OFFSET if data.stamps.offset is None else data.stamps.offset[included]
        samples["value"], samples["status"] = values.numbers, status
        return samples

    def _check_tags(self, tags: Sequence[Signal]) -> tuple[StreamSignals, UnitConverter]:
        problems = self._problems
        if not tags and not problems:
            raise InputError.at(self._table.place, NO_ROWS)
        signals = signals_of(tags, self._stream, self._roles, problems)
        converter = UnitConverter(signals.measured, self._stream.gas, self._heading, problems)
        unknown = [tag for tag in tags if tag.is_unknown]
        if signals.missing:
            cause = f"The file has no tag for {self._describe_missing(signals.missing)}"
            problems.add(self._table.place, cause)
        if signals.missing or converter.lacking:
            unused.ask_for_roles(self._roles, unknown, [*signals.missing, *converter.lacking], problems)
        self.notes += unused.check_unused_statuses(self._roles, tags, problems) + converter.notes
        self.notes += unused.unused_notes(unknown)
        self.notes += unused.unlisted_stream_notes(self._roles, tags, self._listed_under)
        lost = missing_status_tags(self._roles, self._table.options.tags, [tag.name for tag in tags])
        self.notes += missing_status_notes(self._table.place, "tag", lost)
        return signals, converter

    def _joined(
        self, spool: Spool, signals: StreamSignals, converter: UnitConverter, basis: BasisWords
    ) -> Iterator[Block]:
        # The flow comes first, so that none of its samples is lost to a tag that is no more frequent.
        numeric = {key: signals.measured[key].index for key in dict.fromkeys(("VSG", *converter.keys))}
        statuses = used_statuses(signals.statuses, converter)
        minutes, status_tags = hold_minutes(self._table.options), [tag.index for tag in statuses]
        joiner = Joiner(list(numeric.values()), status_tags, minutes and minutes * 60, ends=self._timing.ends)
        own = [tag.index for tag in statuses if tag.is_concentration_status]
        own += [numeric["NCG"]] if "NCG" in numeric else []
        general = [tag for tag in (*numeric.values(), *status_tags) if tag not in own]
        for batch in spool.batches():
            if len((rows := joiner.join(batch)).samples):
                yield from self._block(
                    converter,
                    {key: rows.values(tag) for key, tag in numeric.items()},
                    (rows.status(general), rows.status(own)),
                    (rows.samples["time"].copy(), rows.samples["offset"].copy(), rows.samples["row"].copy()),
                    basis,
                    partial(self._cell, rows, numeric),
                )
        self.notes += (
            f"{tag.place}: the first sample of {quoted(tag.name)} comes after the file's first values, which count "
            "as good. If the plant stood still then, export the tag from an earlier time."
            for tag in statuses
            if tag.index in joiner.late_statuses
        )

    def _cell(self, rows: JoinedRows, numeric: Mapping[str, int], key: str, row: int) -> Place:
        return self._table.place.at(int(rows.by_tag[numeric[key]]["row"][row]), self._tag_columns.value + 1)
