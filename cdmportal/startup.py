"""What a process does before it serves pages or runs jobs."""

import gc

import django
from django.urls import get_resolver


def load_portal() -> None:
    """Set Django up and import every view.

    Otherwise the first address that a job needs would import them, in a transaction that holds SQLite's lock.
    """
    # What is imported stays, so searching it for garbage is wasted time, now and in every later search.
    gc.disable()
    try:
        django.setup()
        get_resolver().check()
        gc.freeze()
    finally:
        gc.enable()
