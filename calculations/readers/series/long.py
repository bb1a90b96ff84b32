"""A stream from a file that has a row for each tag and time."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calculations.common.problems import InputError, quoted
from calculations.inputs.hours import NO_OFFSET, OK, Block
from calculations.readers.series.conditions import Conditions
from calculations.readers.series.joining import SAMPLE, Joined, Joiner, Samples, Spool
from calculations.readers.series.lost_statuses import lost_notes, lost_tags
from calculations.readers.series.roles import Feed, Signal, feed_of
from calculations.readers.series.stream_reader import BasisWords, StreamReader, is_of_concentration, relevant
from calculations.readers.series.table import DataRows
from calculations.readers.series.tags import TagList
from calculations.readers.series.times import hold_minutes
from calculations.readers.series.unknown import ask_about, guard_statuses, unfed_note, unused_note
from calculations.readers.series.values import Values, has_readings, worse


class LongReader(StreamReader):
    def blocks(self) -> Iterator[Block]:
        assert self._layout.tags
        self._tag_columns = columns = self._layout.tags
        statuses = self._survey_columns((), self._layout.having("value")[:1])
        tags, basis = TagList(self._layout, self._problems), BasisWords()
        words = [columns.tag, columns.value, *(column.index for column in statuses)]
        with tempfile.TemporaryFile() as file:
            spool = Spool(file)
            for data in self._data(
                [columns.value], words if columns.unit is None else [*words, columns.unit]
            ):
                spool.add(self._samples(data, tags, statuses), ends=self._timing.ends)
                basis += (
                    found for found in self._basis_words(data) if found[0] not in [said for said, _ in basis]
                )
            feed, conditions = self._survey_tags(tags.signals)
            if statuses and not feed.measured:
                self._ask_about_qualities(statuses)
            self._problems.raise_any()
            yield from self._joined(spool, feed, conditions, basis)
        self._problems.raise_any()

    def _samples(self, data: DataRows, tags: TagList, statuses: Sequence[Signal]) -> Samples:
        numbers = tags.numbers(data.rows, data.is_kept)
        parts = [np.zeros(0, SAMPLE)]
        for number in np.unique(numbers[data.is_kept]).tolist():
            tag = tags.signals[number]
            is_used = (
                tag.role.stream in ("", self._stream)
                if tag.role
                else tag.is_unknown and tag.looks_like_a_status
            )
            if is_used:
                parts.append(self._samples_of(tag, replace(data, is_kept=numbers == number), statuses))
        return np.concatenate(parts)

    def _samples_of(self, tag: Signal, data: DataRows, statuses: Sequence[Signal]) -> Samples:
        kept, column = data.kept, self._tag_columns.value
        numbers, status = data.rows.numbers[kept], self._statuses(data, statuses)
        if not tag.role or tag.role.is_status:
            values = Values(np.zeros(len(numbers)))
            readable = has_readings(status)
            said = np.full(len(numbers), OK, np.int8)
            said[readable] = self._cells.statuses(
                data.rows.words(column)[kept][readable], tag, numbers[readable], column
            )
            status = worse(status, said)
        else:
            values = self._cells.values(data.rows.values(column)[kept])
            status = status if values.status is None else worse(status, values.status)
            self._cells.refuse_unread(values, has_readings(status), numbers, column)
        samples = np.empty(len(numbers), SAMPLE)
        samples["time"], samples["tag"], samples["row"] = data.stamps.time[kept], tag.index, numbers
        samples["offset"] = NO_OFFSET if data.stamps.offset is None else data.stamps.offset[kept]
        samples["value"], samples["status"] = values.numbers, status
        return samples

    def _survey_tags(self, tags: Sequence[Signal]) -> tuple[Feed, Conditions]:
        problems = self._problems
        if not tags and not problems:
            raise InputError.at(self._table.place, "The table has a header, but no rows.")
        feed = feed_of(tags, self._stream, problems)
        conditions = Conditions(feed.measured, self._heading, problems)
        unknown = [tag for tag in tags if tag.is_unknown]
        if feed.missing:
            problems.add(self._table.place, f"The file has no tag for {self._lacking(feed.missing)}")
        if feed.missing or conditions.lacking:
            ask_about(unknown, [*feed.missing, *conditions.lacking], problems)
        self.notes += guard_statuses(tags, problems) + conditions.notes
        self.notes += unused_note(unknown) + unfed_note(tags, self._fed)
        lost = lost_tags(self._table.options.tags, [tag.name for tag in tags])
        self.notes += lost_notes(self._table.place, "tag", lost)
        return feed, conditions

    def _ask_about_qualities(self, statuses: Sequence[Signal]) -> None:
        """The tags that have no role yet were passed over. Their codes are asked about now, to save a round."""
        for data in self._data((), [column.index for column in statuses]):
            self._statuses(data, statuses)

    def _joined(self, spool: Spool, feed: Feed, conditions: Conditions, basis: BasisWords) -> Iterator[Block]:
        # The flow comes first, so that none of its samples is lost to a tag that is no more frequent.
        numeric = {key: feed.measured[key].index for key in dict.fromkeys(("VSG", *conditions.keys))}
        statuses = relevant(feed.statuses, conditions)
        minutes = hold_minutes(self._table.options)
        joiner = Joiner(
            list(numeric.values()),
            [tag.index for tag in statuses],
            minutes and minutes * 60,
            ends=self._timing.ends,
        )
        own = [tag.index for tag in statuses if is_of_concentration(tag)]
        own += [numeric["NCG"]] if "NCG" in numeric else []
        general = [
            tag for tag in (*numeric.values(), *(status.index for status in statuses)) if tag not in own
        ]
        for batch in spool.batches():
            if len((rows := joiner.join(batch)).samples):
                yield from self._joined_block(rows, conditions, numeric, (general, own), basis)
        self.notes += (
            f"{tag.place}: the first sample of {quoted(tag.name)} comes after the file's first values, which count "
            "as good. If the plant stood still then, export the tag from an earlier time."
            for tag in statuses
            if tag.index in joiner.late_statuses
        )

    def _joined_block(
        self,
        rows: Joined,
        conditions: Conditions,
        numeric: Mapping[str, int],
        statuses: tuple[Sequence[int], Sequence[int]],
        basis: BasisWords,
    ) -> Iterator[Block]:
        return self._block(
            conditions,
            {key: rows.values(tag) for key, tag in numeric.items()},
            (rows.status(statuses[0]), rows.status(statuses[1])),
            (rows.samples["time"].copy(), rows.samples["offset"].copy(), rows.samples["row"].copy()),
            basis,
            lambda key, row: self._table.place.at(
                int(rows.by_tag[numeric[key]]["row"][row]), self._tag_columns.value + 1
            ),
        )
