"""One stream's rows from a series file, block by block. The whole file is read before any question is asked."""

from collections.abc import Collection, Iterator

from calculations.readers.options import Options
from calculations.series.averaging import SeriesSource
from calculations.series.hours import Block
from calculations.series.long import LongReader
from calculations.series.table import Table
from calculations.series.text_file import Opener
from calculations.series.times import hold_minutes
from calculations.series.wide import WideReader
from calculations.sources import Place


def series_source(
    place: Place, opener: Opener, options: Options | None = None, stream: str = "", fed: Collection[str] = ()
) -> SeriesSource:
    """Read a file for one `stream`. `fed` are all the streams that list the file."""
    notes: list[str] = []
    settings = options or Options()

    def blocks() -> Iterator[Block]:
        table = Table(place, opener, settings)
        reader = (LongReader if table.layout.tags else WideReader)(table, stream, {stream, *fed})
        yield from reader.blocks()
        notes[:] = reader.notes

    return SeriesSource(place, blocks, notes, hold_minutes(settings))
