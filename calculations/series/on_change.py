"""Sum by clock hour for a logger that writes on change: each row weighs the seconds for which it holds.

A row holds until the next, so only a segment's last row depends on what lies outside its block. Each segment is
therefore summed without that row as it is read. The last rows are added when all the segments are known.
"""

import numpy as np
from numpy.typing import NDArray

from calculations.inputs.hours import HOUR, ROW_COUNTS, SUMS
from calculations.series.sums import Records, Segments, merge_by_hour

# The instants of a segment's first and last rows, and the last one's place. `inner` has each of `SUMS` over the rows
# before the last, and `last_terms` has what the last row adds in one second.
SEGMENT_END = np.dtype(
    [(name, np.int64) for name in ("first", "last", "file", "row")]
    + [(name, np.float64, len(SUMS)) for name in ("inner", "last_terms")]
)


def segment_ends(
    segments: Segments, records: Records, limits: NDArray[np.float64], step: int | None
) -> Records:
    """Return a `SEGMENT_END` for each segment.

    `limits` has the most seconds that a row of each file holds. `step` is the interval of evenly spaced rows from
    one file, whose weighted sums follow from the plain ones in `records`.
    """
    rows, lasts = segments.rows, segments.lasts
    ends = np.zeros(len(lasts), SEGMENT_END)
    ends["first"], ends["last"] = rows.utc[segments.starts], rows.utc[lasts]
    ends["file"], ends["row"] = rows.file[lasts], rows.row[lasts]
    if step is None:
        seconds = np.minimum(np.diff(rows.utc, append=0), limits[rows.file])
        seconds[lasts] = 0
    for name, term in segments.terms.items():
        column = SUMS.index(name)
        ends["last_terms"][:, column] = term[lasts]
        ends["inner"][:, column] = (
            np.add.reduceat(term * seconds, segments.starts)
            if step is None
            else (records[name] - term[lasts]) * min(step, limits[rows.file[0]])
        )
    return ends


def held_hours(
    records: Records, ends: Records, limits: NDArray[np.float64], is_on_change: NDArray[np.bool_]
) -> tuple[Records, NDArray[np.int64]]:
    """Return the weighted hours of all a stream's segments, and the hours that a file logged on change bears on."""
    order = np.argsort(ends["first"], kind="stable")
    first, last, file = (ends[name][order] for name in ("first", "last", "file"))
    until = np.minimum(np.append(first[1:], np.inf), last + limits[file])
    # A segment becomes one part for its own hour, and one for each later hour that its last row holds into.
    counts = np.maximum(1, np.ceil((until - records["utc"][order]) / HOUR)).astype(np.intp)
    segment = np.repeat(np.arange(len(counts)), counts)
    later = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    origin, is_held = order[segment], later > 0
    parts = records.take(origin)
    for clock in ("utc", "local"):
        parts[clock] += later * HOUR
    seconds = np.minimum(until[segment], parts["utc"] + HOUR) - np.maximum(last[segment], parts["utc"])
    for column, name in enumerate(SUMS):
        parts[name] = ends["last_terms"][origin, column] * seconds + ends["inner"][origin, column] * ~is_held
    _describe_held(parts, ends.take(origin[is_held]), is_held)
    on_change = parts["utc"][is_on_change[parts["file"]] | is_on_change[file[segment]]]
    # An hour's own first row, where it has one, gives it its place.
    hours = merge_by_hour(parts, is_held)
    # Time in which no row holds is not operating time.
    hours["weight"] = HOUR
    return hours, on_change


def _describe_held(parts: Records, ends: Records, is_held: NDArray[np.bool_]) -> None:
    """Give the hours that have no row of their own the place and the values of the row that holds in them."""
    for name in ROW_COUNTS:
        parts[name][is_held] = 0
    for name in ("file", "row"):
        parts[name][is_held] = ends[name]
    terms = dict(zip(SUMS, ends["last_terms"].T, strict=True))
    for name in ("NCG", "VSG"):
        values = np.where(terms["counted"] > 0, terms[name], np.nan)
        parts[f"{name}_min"][is_held] = parts[f"{name}_max"][is_held] = values
