"""The rows that the columns of one table share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.common.sources import Place


@dataclass(frozen=True, eq=False)
class Rows:
    title: str
    labels: Sequence[str]

    @property
    def size(self) -> int:
        return len(self.labels)

    def label(self, index: int) -> str:
        return self.labels[index]

    def place(self, index: int) -> Place | None:
        """Return None, because each value in these rows has a source of its own."""
        return None


@dataclass(frozen=True, eq=False)
class HourRows:
    """Clock hours of a series. There are too many to give each a label and a source in advance."""

    title: str
    # Seconds since 1970 on the plant's clock.
    starts: NDArray[np.int64]
    files: tuple[Place, ...]
    # Where each hour's first row is: an index into `files`, and a row of that file. Row 0 means no row.
    file: NDArray[np.int64]
    row: NDArray[np.int64]

    @property
    def size(self) -> int:
        return len(self.starts)

    def label(self, index: int) -> str:
        return str(np.datetime64(int(self.starts[index]), "s"))[:16].replace("T", " ")

    def place(self, index: int) -> Place | None:
        return self.files[self.file[index]].at(int(self.row[index])) if self.row[index] else None


AnyRows = Rows | HourRows
