"""Input that cannot be read. Compare `checks`, which are about input that can."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

MOST_PROBLEMS = 50


@dataclass(frozen=True)
class Problem:
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(Exception):
    """The input could not be read. `problems` names each place and cause."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems

    @classmethod
    def at(cls, place: object, cause: str) -> "InputError":
        return cls(Problem(str(place), cause))


class BadValue(ValueError):
    """One value is wrong. Whoever knows its place turns this into a `Problem`."""


class Problems:
    """Collects a file's problems, so that the user learns of all of them at once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: object, cause: str) -> None:
        self._found[Problem(str(place), cause)] = None
        if len(self._found) >= MOST_PROBLEMS:
            last = Problem("", f"Reading stopped after {MOST_PROBLEMS} problems. Mend these and try again.")
            raise InputError(*list(self._found)[:MOST_PROBLEMS], last)

    @contextmanager
    def at(self, place: object) -> Iterator[None]:
        """Note a failure inside the block, and carry on after it."""
        try:
            yield
        except BadValue as error:
            self.add(place, str(error))
        except InputError as error:
            for problem in error.problems:
                self.add(problem.place, problem.cause)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def quoted(value: object) -> str:
    """A user's value, short enough to stand in a message."""
    text = " ".join(str(value).split())
    return f'"{text[:57]}…"' if len(text) > 60 else f'"{text}"'


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    wrong = wrong.casefold()[:100]
    near = difflib.get_close_matches(wrong, by_folded, n=1, cutoff=0.75)
    near = near or [name for name in by_folded if len(wrong) > 2 and wrong in name][:4]
    return f" Did you mean {' or '.join(quoted(by_folded[name]) for name in near)}?" if near else ""
