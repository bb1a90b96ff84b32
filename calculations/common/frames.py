"""Tables for notebook users."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


def data_frame(table: Iterable[Mapping[str, object]] | Mapping[str, object]) -> "pandas.DataFrame":
    """Return a frame of rows, or of columns by name."""
    import pandas  # It is imported only here, because that takes longer than most calculations.

    return pandas.DataFrame(table)
