"""Let the caller stop long work in the library, such as reading a large workbook for a job that was cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

SECONDS_BETWEEN_CHECKS = 0.5
_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Call `check` about twice a second during the block. It stops the work by raising an exception."""
    due = monotonic() + SECONDS_BETWEEN_CHECKS

    def check_if_due() -> None:
        nonlocal due
        if monotonic() >= due:
            check()
            due = monotonic() + SECONDS_BETWEEN_CHECKS

    token = _check.set(check_if_due)
    try:
        yield
    finally:
        _check.reset(token)


def allow_interruption() -> None:
    if check := _check.get():
        check()
