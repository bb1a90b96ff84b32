"""Open a series file as a source of one stream's rows. The whole file is read before any question is asked."""

from collections.abc import Iterator

from calculations.common.sources import Place
from calculations.inputs.hours import Block, Destination
from calculations.readers.series.long import LongReader
from calculations.readers.series.table import SeriesTable
from calculations.readers.series.text_file import Opener
from calculations.readers.series.times import hold_minutes
from calculations.readers.series.wide import WideReader
from calculations.readers.settings.options import Options
from calculations.series.averaging import SeriesSource


def series_source(place: Place, opener: Opener, options: Options, destination: Destination) -> SeriesSource:
    notes: list[str] = []

    def blocks() -> Iterator[Block]:
        table = SeriesTable(place, opener, options, destination.streams)
        reader = (LongReader if table.layout.tags else WideReader)(table, destination)
        yield from reader.blocks()
        notes[:] = reader.notes

    return SeriesSource(place, blocks, notes, hold_minutes(options))
