"""Work on whole lists of values at once, where a loop in Python would be too slow for a long table."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import compress, repeat
from typing import TypeVar

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)


def take(values: Sequence[T], positions: Iterable[int]) -> list[T]:
    if isinstance(positions, range) and positions.step == 1:
        return list(values[positions.start : positions.stop])
    return list(map(values.__getitem__, positions))


def map_distinct(function: Callable[[Key], T], values: Sequence[Key]) -> list[T]:
    """Return the function's result for each value, calling it once for equal values."""
    results = {value: function(value) for value in dict.fromkeys(values)}
    return list(map(results.__getitem__, values))


def positions_where(test: Callable[[Key], object], values: Sequence[Key]) -> set[int]:
    """Return the positions of the values that pass a test, which is made once for equal values."""
    passing = set(filter(test, dict.fromkeys(values)))
    return set(compress(range(len(values)), map(passing.__contains__, values))) if passing else set()


def positions_by(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Return the positions at which each key occurs, in the order of the keys' first occurrences."""
    positions: defaultdict[Key, list[int]] = defaultdict(list)
    for position, key in enumerate(keys):
        positions[key].append(position)
    return dict(positions)


def group_by(items: Iterable[T], key: Callable[[T], Key]) -> defaultdict[Key, list[T]]:
    """Return the items by their keys, in the order of the keys' first occurrences. Any other key has none."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def scatter(groups: Iterable[tuple[Iterable[int], Iterable[T]]], length: int) -> list[T | None]:
    """Return a list with each group's values at that group's positions, and None elsewhere."""
    scattered: list[T | None] = [None] * length
    for positions, values in groups:
        deque(map(scattered.__setitem__, positions, values), 0)
    return scattered


def copies(original: T, count: int, **columns: Iterable[object]) -> list[T]:
    """Return copies of a frozen dataclass with slots, each with its own values of the fields in `columns`.

    This does what `dataclasses.replace` does, several times as fast. It calls no `__post_init__`.
    """
    kind = type(original)
    instances = list(map(object.__new__, repeat(kind, count)))
    for name in vars(kind)["__slots__"]:
        values = columns[name] if name in columns else repeat(getattr(original, name))
        deque(map(getattr(kind, name).__set__, instances, values), 0)
    return instances
