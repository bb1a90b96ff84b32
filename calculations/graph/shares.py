"""Which rows of a column a sum takes, and what part of each."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

# The index of the first row, the number of rows that follow one another, and the part of each that counts.
Run = tuple[int, int, float]


class Shares:
    """Pairs of a row's index and the part of it that counts, held as two arrays."""

    def __init__(self, indices: NDArray[np.int64], parts: NDArray[np.float64]) -> None:
        self.indices, self.parts = indices, parts

    @classmethod
    def of(cls, pairs: Iterable[tuple[int, float]]) -> "Shares":
        if isinstance(pairs, Shares):
            return pairs
        table = np.array(list(pairs), dtype=np.float64).reshape(-1, 2)
        return cls(table[:, 0].astype(np.int64), table[:, 1])

    @classmethod
    def from_runs(cls, runs: Sequence[Run]) -> "Shares":
        if len(runs) == 1:
            # Most sums take one run, and this is ten times as quick.
            [(first, count, part)] = runs
            return cls(np.arange(first, first + count), np.full(count, part, dtype=np.float64))
        firsts, counts, parts = map(np.array, zip(*runs, strict=True))
        offsets = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
        return cls(offsets + np.arange(len(offsets)), np.repeat(parts.astype(np.float64), counts))

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """The pairs in their shortest form. A month of daily rows is one run."""
        if not len(self):
            return ()
        indices, parts = self.indices, self.parts
        breaks = (indices[1:] - indices[:-1] != 1) | (parts[1:] != parts[:-1])
        starts = [0, *(breaks.nonzero()[0] + 1).tolist(), len(self)]
        return tuple(
            (int(indices[start]), stop - start, float(parts[start])) for start, stop in pairwise(starts)
        )

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[tuple[int, float]]:
        return zip(self.indices.tolist(), self.parts.tolist(), strict=True)

    def __getitem__(self, position: int) -> tuple[int, float]:
        return int(self.indices[position]), float(self.parts[position])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shares) and self.runs == other.runs

    def __hash__(self) -> int:
        return hash(self.runs)


NO_SHARES = Shares.of(())
