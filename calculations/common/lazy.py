"""A sequence whose items are made when they are asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar, overload

Raw = TypeVar("Raw")
Item = TypeVar("Item")
# To mypy a bare `slice` holds `Any`, and Python cannot subscript it.
if TYPE_CHECKING:
    Slice = slice[int | None, int | None, int | None]
else:
    Slice = slice


class Mapped(Sequence[Item], Generic[Raw, Item]):
    """A function applied to each item of a sequence. Most labels and sources of a long column are never shown."""

    __slots__ = ("_function", "_items")

    def __init__(self, function: Callable[[Raw], Item], items: Sequence[Raw]) -> None:
        self._function, self._items = function, items

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return map(self._function, self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: Slice) -> Sequence[Item]: ...

    def __getitem__(self, index: int | Slice) -> Item | Sequence[Item]:
        if isinstance(index, slice):
            return Mapped(self._function, self._items[index])
        return self._function(self._items[index])

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Sequence) and list(self) == list(other))

    def __hash__(self) -> int:
        return hash((len(self), *self[:1], *self[-1:]))
