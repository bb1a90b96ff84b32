"""The margins that a fleet's publisher gives, compared with those that we calculate from its units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from calculations.common.checks import exceeds
from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.graph.quantity import Quantity, given, named, ratio, scope
from calculations.inputs.project import Fleet
from calculations.tools.grid.equations import FACTOR, combined_margin

LABELS = {"OM": "Operating margin", "BM": "Build margin", "CM": "Combined margin"}
# The share by which ours may be higher than the published margins.
TOLERANCE = 0.01
WORKBOOK = "CEA's CO2 Baseline Database"


@dataclass(frozen=True)
class PublishedYear:
    """The cells of one year. Editions differ in which of them they have."""

    OM: Measure | None = None
    BM: Measure | None = None
    CM: Measure | None = None
    OM_with_imports: Measure | None = None
    CM_with_imports: Measure | None = None
    # The two totals of the operating margin, without imports.
    CO2_OM: Measure | None = None
    EG_OM: Measure | None = None
    # Generation that has no unit rows.
    renewables: Measure | None = None


@dataclass(frozen=True, eq=False)
class PublishedFleet(Fleet):
    """A fleet from a workbook that has its own results."""

    published: Mapping[Span, PublishedYear] = field(default_factory=dict)


@dataclass(frozen=True)
class Comparison:
    # These two are by OM, BM and CM, and lack what the workbook lacks.
    without_imports: Mapping[str, Quantity]
    with_imports: Mapping[str, Quantity]
    # What the workbook gives for the options that were chosen, and where that stands in it.
    like_ours: Mapping[str, Quantity]
    cells: Mapping[str, str]
    # The margins of ours that are above those by more than the tolerance.
    higher: tuple[str, ...]
    renewables: Measure | None


def compare(
    published: PublishedYear,
    year: Span,
    ours: Mapping[str, Quantity],
    w_OM: float,
    *,
    has_imports: bool,
    is_simple_of_one_year: bool,
) -> Comparison:
    """Compare the margins. The workbook has only the simple operating margin of one year, so other kinds stay ours."""
    with scope("As published", year):
        without = _given({"OM": published.OM, "BM": published.BM, "CM": published.CM})
        cells = {"OM": _cells(published.OM), "BM": _cells(published.BM), "CM": _cells(published.CM)}
        if not published.OM and published.CO2_OM and published.EG_OM:
            without = {"OM": _from_totals(published.CO2_OM, published.EG_OM), **without}
            cells["OM"] = _cells(published.CO2_OM, published.EG_OM)
        if without.keys() == {"OM", "BM"}:
            without["CM"] = combined_margin(without["OM"], without["BM"], 0.5)
    with scope("As published, with imports", year):
        with_imports = _given({"OM": published.OM_with_imports, "CM": published.CM_with_imports})
    like = dict(without)
    if with_imports and "BM" in without:
        with_imports["BM"] = without["BM"]
    if "OM" in with_imports and (has_imports or "OM" not in without):
        like = dict(with_imports)
        cells |= {"OM": _cells(published.OM_with_imports), "CM": _cells(published.CM_with_imports)}
    if not is_simple_of_one_year:
        like.pop("OM", None)
    if "OM" not in like or w_OM != 0.5 or not cells["CM"]:
        both = {**ours, **like}
        with scope("With the published margins", year):
            like["CM"] = combined_margin(both["OM"], both["BM"], w_OM)
        cells["CM"] = " and ".join(cells[key] for key in ("OM", "BM") if key in like)
    cells = {key: cells[key] for key in LABELS if key in like and cells[key]}
    like = {key: like[key] for key in cells}
    higher = tuple(key for key in like if exceeds(float(ours[key]), float(like[key]) * (1 + TOLERANCE)))
    return Comparison(without, with_imports, like, cells, higher, published.renewables)


def _given(margins: Mapping[str, Measure | None]) -> dict[str, Quantity]:
    return {
        key: given(cell, f"{key}_published", f"{LABELS[key]}, as published", FACTOR)
        for key, cell in margins.items()
        if cell
    }


def _from_totals(CO2: Measure, EG: Measure) -> Quantity:
    tonnes = given(CO2, "CO2_published", "CO2 of the operating margin, as published", "t CO2")
    margin = ratio(
        tonnes, given(EG, "EG_published", "Generation of the operating margin, as published", "MWh")
    )
    note = "This edition gives the margin only with imports. Its own totals give it without."
    return named(margin, "OM_published", "Operating margin, as published", FACTOR, WORKBOOK, note)


def _cells(*measures: Measure | None) -> str:
    places = (measure.source.place for measure in measures if measure)
    return " and ".join(place.within_file for place in places if place)
