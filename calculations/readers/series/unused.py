"""Report the columns and tags that a stream does not use. None that may hold a status is passed over in silence."""

import re
from collections.abc import Collection, Sequence

from calculations.common.formatting import listed
from calculations.common.problems import BadValue, Problems, quoted
from calculations.readers.series.roles import MEASURED, Role, Roles, Signal, refuse_in_new_file
from calculations.readers.series.units import UnclearUnit, scale_of
from calculations.readers.values.dates import is_time

MOST_QUESTIONS = 20


def likely_role(signal: Signal) -> Role | None:
    """Guess a role from the unit and the first values. A guess is only ever offered, never used."""
    if signal.looks_like_a_status:
        return Role("status")
    if signal.setting == "columns" and signal.samples:
        first = signal.samples[0]
        if re.search(r"\d:\d\d", first):
            return Role("time")
        if re.search(r"\d[-/.]\w+[-/.]\d", first) and is_time(first):
            return Role("date")
    for key in MEASURED if signal.unit else ():
        try:
            scale_of(key, signal.unit)
        except UnclearUnit:
            pass
        except BadValue:
            continue
        return Role(key)
    return None


def ask_for_roles(
    roles: Roles, unknown: Sequence[Signal], missing: Sequence[str], problems: Problems
) -> None:
    """Ask what each unknown signal is, because a needed one is missing."""
    for signal in unknown[:MOST_QUESTIONS]:
        role = likely_role(signal)
        if not signal.looks_like_a_status:
            question = roles.question(signal, [str(role), *missing] if role else missing)
            problems.add(signal.place, f"We do not know the {signal.noun} {quoted(signal.name)}.", question)


def check_unused_statuses(roles: Roles, signals: Sequence[Signal], problems: Problems) -> list[str]:
    """Refuse an unknown signal that seems to hold a status, and return a note on each that is left out."""
    notes = []
    for signal in signals:
        if signal.role or not signal.looks_like_a_status:
            continue
        if signal.is_unknown:
            cause = (
                f"This {signal.noun} seems to hold the status: {quoted(signal.name)}. If we passed over it, idle "
                "and faulty rows would earn credits. Say what it is."
            )
            question = roles.question(signal, ["status", "NCG status", "VSG status"])
            refuse_in_new_file(signal.place, cause, question, problems)
        notes.append(
            f"{signal.place}: {quoted(signal.name)} is left out, but it seems to hold a status. If it marks stops "
            'or faults, give it the role "status": until then such rows count as good.'
        )
    return notes


def unused_notes(unused: Sequence[Signal]) -> list[str]:
    if not unused:
        return []
    names = listed((quoted(signal.name) for signal in unused), 8, ", ")
    return [
        f"{unused[0].place.at(0)}: we did not use the {unused[0].noun} {names}. "
        "If it holds values that should count, check its name."
    ]


def unlisted_stream_notes(roles: Roles, signals: Sequence[Signal], streams: Collection[str]) -> list[str]:
    """Note the streams for which a file has values, although it is not one of their files."""
    return [
        f"{signals[0].place.at(0)}: the file has values of the {stream}, but it is not one of the {stream}'s "
        "files, so they do not count."
        for stream in roles.streams_named(signals)
        if stream not in streams
    ]
