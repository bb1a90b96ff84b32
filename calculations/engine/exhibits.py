"""The parts of a stored result that only one methodology has: ACM0013's benchmark and AM0021's trimming."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import msgspec

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.graph.figures import Days, Figure
from calculations.inputs.project import Exclusion


@dataclass(frozen=True)
class AreaTried:
    area: str
    label: str
    # This many similar plants are in it.
    plants: int


@dataclass(frozen=True)
class FilterStep:
    """One filter on the way from the fleet to the sample group, with the plants that it removed and left."""

    filter: str
    label: str
    removed: int
    left: int


@dataclass(frozen=True)
class BenchmarkSummary:
    area: str | None
    area_label: str | None
    areas_tried: tuple[AreaTried, ...]
    fleet: str
    reference_year: Span | None
    # The fleet has this many plants.
    plants: int
    filters: tuple[FilterStep, ...]
    # These are names, with the most efficient plant first.
    sample: tuple[str, ...]
    top: tuple[str, ...]
    # The top group has this size before it grows to 15 % of the sample's generation.
    top_by_count: int
    top_generation_share: float | None
    no_fuel_data: tuple[str, ...]
    excluded: tuple[Exclusion, ...]


@dataclass(frozen=True)
class ListedPlant:
    """What every list of plants shows. The capacity is in MW."""

    name: str
    country: str
    grid: str
    fuel: str
    capacity: float | None
    commissioned: str
    cdm: bool
    top: bool


@dataclass(frozen=True)
class SamplePlant(ListedPlant):
    rank: int
    burnt: tuple[str, ...]
    EG: Figure
    energy: Figure
    CO2: Figure
    eta: Figure
    EF: Figure


@dataclass(frozen=True)
class FleetPlant(ListedPlant):
    """A plant of the fleet. It has a rank if it is in the sample group."""

    rank: int | None
    EG: float | None
    # This is the first filter that it fails.
    removed_by: str | None
    # For each filter, this says whether the plant passes it, and why.
    verdicts: Mapping[str, tuple[bool, str]]
    source: Source


@dataclass(frozen=True)
class LateShare(Days):
    """Days on which a late calibration moves the values by this share."""

    share: float


@dataclass(frozen=True)
class KeptRange:
    """The trimming keeps the hourly means that are within `reach` of `mean`."""

    mean: float
    reach: float
    late: tuple[LateShare, ...] = ()


@dataclass(frozen=True)
class TrimmedYear(Days):
    NCG: KeptRange
    VSG: KeptRange


@dataclass(frozen=True)
class Exhibits:
    """One crediting period's long lists, which are stored apart from the summary."""

    sample: tuple[SamplePlant, ...] = ()
    plants: tuple[FleetPlant, ...] = ()
    # The keys are those of the streams.
    trimming: Mapping[str, tuple[TrimmedYear, ...]] = field(default_factory=dict)


def load_exhibits(document: object) -> tuple[Exhibits, ...]:
    """Load the stored exhibits of all crediting periods. They are the same in every format so far."""
    return msgspec.convert(document, tuple[Exhibits, ...])
