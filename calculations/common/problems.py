"""Problems: errors in input that cannot be read at all, each with its place and cause."""

import difflib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

MOST_PROBLEMS = 50
# The answer to a question about one of these is added to a list.
LIST_SETTINGS = ("ignore_sheets", "ignore_rows")


@dataclass(frozen=True)
class Question:
    """What to ask the user about an ambiguous file. The answer becomes one of the read settings."""

    setting: str
    text: str
    # Each value with its label. With none, the answer is typed, like `example`.
    choices: tuple[tuple[str, str], ...]
    # The entry, for a setting that is a table.
    key: str = ""
    example: str = ""
    file: str = ""

    def _values(self) -> str:
        values = [_literal(value) for value, _ in self.choices] or [_literal(self.example)]
        if self.setting in ("words", "hold_minutes"):
            values = [value.strip('"') if value.strip('"').isdecimal() else value for value in values]
        return " or ".join(values) if len(values) <= 3 and self.choices else f"{values[0]}, for example"

    def in_project_file(self) -> str:
        table = f"[read.{_literal(self.file)}]" if self.file else "[read]"
        if self.setting == "ignore_rows":
            return f"To leave the row out, add to project.toml under {table}: {self.setting} = [{self._values()}]."
        key = f"{self.setting}.{_literal(self.key)}" if self.key else self.setting
        return f"To settle it, add to project.toml under {table}: {key} = {self._values()}."

    def as_flag(self) -> str:
        key = f" {_literal(self.key)}" if self.key and self.setting not in LIST_SETTINGS else ""
        return f"To settle it, add --{self.setting.replace('_', '-')}{key} {self._values()}."


def _literal(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class Problem:
    place: str
    cause: str
    question: Question | None = None

    def __str__(self) -> str:
        text = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{text} {self.question.in_project_file()}" if self.question else text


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


class Ambiguous(BadValue):
    """A value that can be parsed in several ways."""

    def __init__(self, cause: str, question: Question) -> None:
        super().__init__(cause)
        self.question = question


class Problems:
    """Collects a file's problems, so that the user learns of all of them at once."""

    def __init__(self) -> None:
        self._found: dict[object, Problem] = {}
        # Repeats count too, so that a caller can tell whether a step failed.
        self.failures = 0

    def __len__(self) -> int:
        return len(self._found)

    def __iter__(self) -> Iterator[Problem]:
        return iter(self._found.values())

    def add(self, place: object, cause: str, question: Question | None = None) -> None:
        if question and not question.file:
            question = replace(question, file=getattr(place, "file", ""))
        problem = Problem(str(place), cause, question)
        self.failures += 1
        # One answer settles every cell with the same question, so it is asked once.
        key = (question.file, question.setting, question.key) if question else problem
        self._found.setdefault(key, problem)
        if len(self._found) >= MOST_PROBLEMS:
            last = Problem("", f"Reading stopped after {MOST_PROBLEMS} problems. Fix these and try again.")
            raise InputError(*list(self)[:MOST_PROBLEMS], last)

    def refuse(self, place: object, error: BadValue) -> None:
        self.add(place, str(error), error.question if isinstance(error, Ambiguous) else None)

    @contextmanager
    def at(self, place: object) -> Iterator[None]:
        """Record a failure inside the block as a problem at this place, and carry on after the block."""
        try:
            yield
        except BadValue as error:
            self.refuse(place, error)
        except InputError as error:
            for problem in error.problems:
                self.add(problem.place, problem.cause, problem.question)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self)


def quoted(value: object) -> str:
    """Return a user's value in quotation marks, shortened to fit in a message."""
    text = " ".join(str(value).split())
    return f'"{text[:57]}…"' if len(text) > 60 else f'"{text}"'


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known names, or an empty string."""
    by_folded = {name.casefold(): name for name in known}
    wrong = wrong.casefold()[:100]
    near = difflib.get_close_matches(wrong, by_folded, n=1, cutoff=0.75)
    near = near or [name for name in by_folded if len(wrong) > 2 and wrong in name][:4]
    return f" Did you mean {' or '.join(quoted(by_folded[name]) for name in near)}?" if near else ""
