"""One stream's rows from a series file, block by block. The whole file is read before any question is asked."""

from collections.abc import Collection, Iterator

from calculations.common.sources import Place
from calculations.inputs.hours import Block
from calculations.readers.series.long import LongReader
from calculations.readers.series.table import Table
from calculations.readers.series.text_file import Opener
from calculations.readers.series.times import hold_minutes
from calculations.readers.series.wide import WideReader
from calculations.readers.settings.options import Options
from calculations.series.averaging import SeriesSource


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
