"""Rate limits for each user and minute, counted in the database so that all processes share them.

A process adds its reads to the count a hundred at a time, because a write would make a script that polls wait for
SQLite's one lock. So each further process may let up to 99 reads too many through.
"""

import threading
import time
from collections import Counter

from django.conf import settings
from django.db.models import Case, F, When

from cdmportal.core.api.errors import ApiError
from cdmportal.core.models import RequestCount

BATCH = {"reads": 100, "writes": 1}


class Limiter:
    def __init__(self) -> None:
        self._lock, self._minute = threading.Lock(), 0
        self._unwritten: Counter[tuple[int, str]] = Counter()

    def admit(self, user_id: int, kind: str) -> None:
        minute, second = divmod(int(time.time()), 60)
        limit, key = settings.API_REQUESTS_A_MINUTE[kind], (user_id, kind)
        row = RequestCount.objects.filter(user_id=user_id, kind=kind)
        written = row.filter(minute=minute).values_list("count", flat=True).first() or 0
        with self._lock:
            if minute > self._minute:
                self._minute = minute
                self._unwritten.clear()
            if written + self._unwritten[key] >= limit:
                message = f"The limit is {limit:,} {kind} a minute. Try again in {60 - second} s."
                raise ApiError(429, "too-many-requests", (None, message), retry_after=60 - second)
            self._unwritten[key] += 1
            if self._unwritten[key] < BATCH[kind]:
                return
            batch = self._unwritten.pop(key)
        RequestCount.objects.get_or_create(user_id=user_id, kind=kind, defaults={"minute": minute})
        count = Case(When(minute=minute, then=F("count") + batch), default=batch)
        row.filter(minute__lte=minute).update(count=count, minute=minute)


limiter = Limiter()
