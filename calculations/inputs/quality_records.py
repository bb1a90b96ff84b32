"""What a project records about the quality of its data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from calculations.common.periods import DAY, Span, merged, months_later, uncovered
from calculations.common.sources import Source
from calculations.common.units import Measure

METER_ROLES = {"main": "Main", "check": "Check", "standby": "Standby"}


@dataclass(frozen=True)
class Calibration:
    day: date
    # The error found, as a share of the reading.
    error: Measure | None = None
    certificate: str = ""


@dataclass(frozen=True)
class Lapse:
    """Days on which a meter had no valid calibration."""

    span: Span
    # The test that ended it; None while the meter is overdue.
    test: Calibration | None


@dataclass(frozen=True)
class Meter:
    name: str
    # A monitored symbol, a channel, a fuel, or a stream's column such as "inlet NCG".
    subject: str
    max_error: Measure
    months: int
    in_service: Span
    # In order.
    calibrations: tuple[Calibration, ...] = ()
    serial: str = ""
    # One of METER_ROLES.
    role: str = "main"
    # For a check or standby meter with a channel of its own: what the main meter measures.
    compared_with: str = ""

    @property
    def next_due(self) -> date:
        tests = self.calibrations
        return months_later(tests[-1].day, self.months) if tests else self.in_service.start

    def lapses(self) -> Iterator[Lapse]:
        valid = (Span(test.day, months_later(test.day, self.months) - DAY) for test in self.calibrations)
        for span in uncovered([self.in_service], valid):
            yield Lapse(span, next((test for test in self.calibrations if test.day > span.end), None))

    def error_in(self, lapse: Lapse) -> float:
        """Return the error to assume during a lapse: the permissible one, or the one found if that is larger."""
        found = abs(lapse.test.error.to("%")) if lapse.test and lapse.test.error else 0
        return max(self.max_error.to("%"), found)


@dataclass(frozen=True)
class Deviation:
    """A deviation closes a gap: with backup data for one subject or, without any, by giving those days no baseline."""

    span: Span
    reason: str
    source: Source
    subject: str = ""
    # By symbol: the reading's own, or a fuel row's FC, NCV and so on.
    backup: Mapping[str, Measure] = field(default_factory=dict)
    # Project emissions and leakage of one day at full capacity.
    daily_maximum: Measure | None = None

    @property
    def remedy(self) -> str:
        if self.backup:
            values = (
                str(measure) if symbol == self.subject else f"{symbol} {measure}"
                for symbol, measure in self.backup.items()
            )
            return f"Backup data for {self.subject}: {', '.join(values)}"
        stated = f", stated as {self.daily_maximum} a day" if self.daily_maximum else ""
        return f"No baseline; emissions at their maximum{stated}"


@dataclass(frozen=True)
class Stop:
    """Whole days on which the plant stood still, so that its series need no rows."""

    span: Span
    reason: str


@dataclass(frozen=True)
class Evidence:
    path: str
    title: str
    # A subject of the monitoring data, or anything else that the file supports.
    about: str = ""
    span: Span | None = None


@dataclass(frozen=True)
class Quality:
    meters: tuple[Meter, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    stops: tuple[Stop, ...] = ()

    @property
    def stopped(self) -> list[Span]:
        return merged(stop.span for stop in self.stops)

    def days_in_use(self, meter: Meter) -> list[Span]:
        """Return the days on which this meter supplies the data of its subject.

        A check or standby meter gives them only while no main meter of that subject is in service.
        """
        mains = (other for other in self.meters if other.role == "main" and other.subject == meter.subject)
        taken = [] if meter.role == "main" else [main.in_service for main in mains]
        return list(uncovered([meter.in_service], taken))

    @property
    def without_baseline(self) -> list[Span]:
        return merged(deviation.span for deviation in self.deviations if not deviation.backup)
