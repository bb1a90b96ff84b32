"""Periodic tasks, which run under beat on a server, in threads on a laptop.

Each of them may run in several processes at once.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from django.db import connection
from django.dispatch import Signal

from cdmportal.celery import TIMERS

logger = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[[], None])
TASK = "cdmportal.run_timer"
# This signal is sent with the `name` of a timer that has run to its end.
finished = Signal()


@dataclass(frozen=True)
class Timer:
    function: Callable[[], None]
    seconds: float


registered: dict[str, Timer] = {}


def every(*, seconds: float) -> Callable[[F], F]:
    def register(function: F) -> F:
        registered[function.__name__] = Timer(function, seconds)
        return function

    return register


def run(name: str) -> None:
    try:
        registered[name].function()
        finished.send(None, name=name)
    except Exception:
        logger.exception("%s failed, and runs again at its next turn", name, extra={"timer": name})
    finally:
        connection.close()


def schedule() -> dict[str, dict[str, object]]:
    """Return beat's schedule. A turn that has waited until the next one is dropped."""
    return {
        name: {
            "task": TASK,
            "args": [name],
            "schedule": timer.seconds,
            "options": {"queue": TIMERS, "expires": timer.seconds},
        }
        for name, timer in registered.items()
    }


def start() -> None:
    """Start a thread for each timer, so that a mail server that hangs does not hold up the sweep for lost jobs."""
    for name in registered:
        threading.Thread(target=_repeat, args=[name], name=name, daemon=True).start()


def _repeat(name: str) -> None:
    while True:
        run(name)
        time.sleep(registered[name].seconds)
