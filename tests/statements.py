"""Choose the tests to repeat on PostgreSQL: a few that, between them, send every statement that any test sent.

`--record-statements FOLDER` notes what each test sends. `--cover-statements FOLDER` then deselects the rest.
"""

import json
import os
import re
import time
import zlib
from functools import cache
from pathlib import Path

import pytest
from django.db import connection

# Statements are alike if they differ only in numbers, in a savepoint's name or in the length of a list.
VARYING = re.compile(r'"s\d+_x\d+"|\b\d+\b|(, %s)+')
REPEATED_ROWS = re.compile(r"(\(%s\))(, \1)+")


def pytest_addoption(parser):
    parser.addoption("--record-statements", type=Path, metavar="FOLDER", help="note each test's SQL")
    parser.addoption("--cover-statements", type=Path, metavar="FOLDER", help="run just enough for that SQL")


@cache
def _shape(sql):
    return zlib.crc32(REPEATED_ROWS.sub(r"\1", VARYING.sub("", sql)).encode())


def _traits(values):
    """Yield what SQLite accepts in these values, and PostgreSQL may refuse or treat otherwise."""
    for value in values:
        if isinstance(value, str):
            if "\0" in value or "\\u0000" in value:
                yield "NUL"
            if not value.startswith(("{", "[")):
                yield f"text of {len(value).bit_length()} bits" if len(value) > 32 else "text"
                yield "ASCII" if value.isascii() else "other letters"
        elif isinstance(value, int) and not 0 <= value < 2**15:
            yield f"number of {value.bit_length() // 16} words, negative: {value < 0}"


@pytest.fixture(autouse=True)
def _record_statements(request):
    if not (folder := request.config.option.record_statements) or request.node.get_closest_marker("postgres"):
        yield
        return
    sent, start = set(), time.process_time()

    def note(execute, sql, values, many, context):
        shape = _shape(sql)
        sent.update(f"{shape} {trait}" for trait in ("", *_traits(() if many else values or ())))
        return execute(sql, values, many, context)

    with connection.execute_wrapper(note):
        yield
    # What PostgreSQL has been sent already costs nothing more.
    cost = 0 if request.node.get_closest_marker("sweep") else time.process_time() - start
    with (folder / f"{os.getpid()}.jsonl").open("a") as output:
        print(json.dumps([_name(request.node), cost, list(sent)]), file=output)


def _name(item):
    """Return a test's name without the group that xdist may have added."""
    return f"{item.path}::{item.name}"


def cheapest_cover(costs, statements):
    """Return tests that together send all the statements, taking next the one that adds most for its cost."""
    chosen, left = set(), set().union(*statements.values())
    while left:
        best = max(sorted(statements), key=lambda test: len(statements[test] & left) / (costs[test] + 0.01))
        chosen.add(best)
        left -= statements[best]
    for test in sorted(chosen, key=lambda test: (-costs[test], test)):
        if statements[test] <= set().union(*(statements[other] for other in chosen - {test})):
            chosen.remove(test)
    return chosen


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not (folder := config.option.cover_statements):
        return
    names, costs, statements = set(map(_name, items)), {}, {}
    for path in folder.glob("*.jsonl"):
        for name, cost, sent in map(json.loads, path.read_text().splitlines()):
            if name in names:
                costs[name], statements[name] = cost, set(sent)
    # A test of which nothing was recorded stays.
    done = {name for name, cost in costs.items() if cost == 0}
    covered = set().union(*(statements[name] for name in done))
    left = {name: sent - covered for name, sent in statements.items()}
    needless = statements.keys() - cheapest_cover(costs, left)
    config.hook.pytest_deselected(items=[item for item in items if _name(item) in needless])
    items[:] = [item for item in items if _name(item) not in needless]
