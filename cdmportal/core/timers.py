"""Work that comes round by the clock. All of it may run in several processes at once."""

import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from django.db import connection

logger = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[[], None])
_timers: list[tuple[Callable[[], None], float]] = []


def every(*, seconds: float) -> Callable[[F], F]:
    def register(function: F) -> F:
        _timers.append((function, seconds))
        return function

    return register


def start() -> None:
    """A thread for each, so that a mail server that hangs does not hold up the sweep for lost jobs."""
    for function, seconds in _timers:
        threading.Thread(
            target=_repeat, args=(function, seconds), name=function.__name__, daemon=True
        ).start()


def _repeat(function: Callable[[], None], seconds: float) -> None:
    while True:
        try:
            function()
        except Exception:
            logger.exception("%s failed, and runs again in %s seconds", function.__name__, seconds)
        finally:
            connection.close()
        time.sleep(seconds)
