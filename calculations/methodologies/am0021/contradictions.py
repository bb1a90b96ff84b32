"""Warnings of zeros in a series that the plant's other data contradict, and that would raise the reductions."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import counted, listed, rounded
from calculations.inputs.hours import DAY_SECONDS, days_of, is_among
from calculations.methodologies.am0021.equations import GRAMS
from calculations.methodologies.am0021.streams import InletYear, OutletYear, StreamYear

CODE = "series-contradicted"
# An instrument's noise at a standstill stays under this share of its usual reading.
NOISE = 0.05
# A smaller share of the inlet's N2O is not worth a warning.
NOTABLE = 0.005


def _warning(year: StreamYear, hours: NDArray[np.bool_], fault: str, advice: str) -> Check:
    days = days_of(year.valid.rows.starts[hours])
    return warning(
        CODE,
        f"In {counted(int(hours.sum()), 'hour')}, {fault}: {listed(days)}. {advice}",
        FixLocation("series", name=year.stream.key, day=days[0].start),
    )


def _keys_with_flow(year: StreamYear) -> NDArray[np.int64]:
    return year.valid.keys[year.valid["VSG"] > 0]


def _distinct(days: NDArray[np.int64]) -> int:
    return int(np.count_nonzero(np.diff(np.sort(days), prepend=days.min(initial=0) - 1)))


def _inlet_runs(outlet: OutletYear) -> NDArray[np.bool_]:
    """Tell, for each of an outlet's valid hours, whether the inlet measured N2O in it."""
    inlet = outlet.inlet
    flows = np.asarray(inlet.flow.value)
    return is_among(outlet.valid.keys, inlet.valid.keys[flows > NOISE * inlet.trimmed_flow()])


def idle_inlet_checks(year: InletYear) -> Iterator[Check]:
    """Warn of idle hours logged as running. Trimming drops their values but keeps their time."""
    flows, times, usual = np.asarray(year.flow.value), year.valid.operating, year.trimmed_flow()
    is_idle = flows < NOISE * usual
    # Where such hours are too many to be trimmed, they lower the means instead.
    unearned = min(float(np.sum(((usual - flows) * times)[hours])) for hours in (is_idle, slice(None)))
    if unearned > NOTABLE * usual * float(times.sum()):
        yield _warning(
            year,
            is_idle,
            "the inlet shows next to no N2O, but counts as running",
            f"Trimming drops these values and keeps their time, which adds {rounded(unearned, 't N2O')} t of N2O. "
            "Mark the rows as off if the plant stood still, or as fault if an instrument failed.",
        )


def bypass_checks(year: OutletYear) -> Iterator[Check]:
    """Warn of a bypass flow without N2O, since the bypass carries the inlet's gas."""
    inlet, records = year.inlet, year.valid
    in_inlet = is_among(year.valid.keys, inlet.valid.keys)
    NCG_inlet = np.zeros(records.rows.size)
    NCG_inlet[in_inlet] = np.asarray(inlet.NCG.value)[is_among(inlet.valid.keys, year.valid.keys)] / GRAMS
    at_inlet = NCG_inlet * records["VSG"] / records["counted"]
    is_clean = records["flow"] / records["counted"] < NOISE * at_inlet
    # A flow meter's noise beside a shut valve is no venting.
    if np.any(is_clean & (at_inlet > NOISE * inlet.trimmed_flow())):
        tonnes = rounded(float(np.sum((at_inlet * year.valid.operating)[is_clean])), "t N2O")
        yield _warning(
            year,
            is_clean,
            "the bypass has a flow with next to no N2O",
            f"At the inlet's concentration, that gas held {tonnes} t of N2O. If the analyser did not sample it, "
            "leave those concentrations blank.",
        )


def exhaust_checks(year: OutletYear, bypass: StreamYear | None) -> Iterator[Check]:
    """Warn of hours in which gas entered the unit but none left it."""
    records, days = year.valid, year.valid.rows.starts // DAY_SECONDS
    is_fed = _inlet_runs(year)
    if bypass:
        is_fed &= ~is_among(year.valid.keys, _keys_with_flow(bypass))
    is_still = is_fed & (records["VSG"] == 0)
    # An analyser may read 0 now and then, or always. Whole days of 0 among others look like a dead one.
    days_with_n2o = np.sort(days[records["flow"] > 0])
    is_dead = is_fed & ~is_among(days, days_with_n2o) & (_distinct(days_with_n2o) > _distinct(days) / 2)
    if (hours := is_still | is_dead).any():
        yield _warning(
            year,
            hours,
            "gas entered at the inlet, but the exhaust shows no flow, or no N2O all day",
            "They count as free of N2O. If an instrument failed, mark the rows as fault.",
        )


def record_checks(year: OutletYear, measured: float, recorded: float, symbols: str) -> Iterator[Check]:
    """Warn where the plant's readings show far more N2O than the outlet's series that replaces them."""
    inlet = year.inlet
    if recorded - measured > NOTABLE * inlet.trimmed_flow() * float(inlet.valid.operating.sum()):
        span = year.operation.span
        yield warning(
            CODE,
            f"In {span}, the {year.stream.label.lower()}'s series gives {rounded(measured, 't N2O')} t of N2O, "
            f"but the readings of {symbols} give {rounded(recorded, 't N2O')} t. The series counts. Check that it "
            "misses nothing, and the readings' units.",
            FixLocation("series", name=year.stream.key, day=span.start),
        )
