"""List a project's monitored parameters. The monitoring report describes each in a box of its own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from calculations.common.periods import Span
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import fuel_subject
from calculations.methodologies.declaration import Methodology
from calculations.model.subjects import ON_SITE, fuel_subjects, series_subjects
from calculations.tools.fuel import MEASURES, STOCK
from calculations.tools.titles import FUEL_TABLES
from cdmportal.monitoring.models import FuelRecord, Reading, SeriesFile
from cdmportal.projects.models import Project

PROPERTIES = [key for key in MEASURES if key not in ("FC", "lot_quantity", *STOCK)]


@dataclass(frozen=True)
class MonitoredParameter:
    kind: Literal["reading", "fuel", "analysis", "series"]
    # Meters, formulas and rows of data know it by this name.
    subject: str
    label: str
    symbol: str = ""
    defined_in: str = ""

    @property
    def key(self) -> str:
        """The participant's notes on it have this key."""
        return f"{self.subject} analysis" if self.kind == "analysis" else self.subject

    @property
    def anchor(self) -> str:
        return "parameter-" + "".join(char if char.isalnum() else "-" for char in self.key)


def possible_parameters(methodology: Methodology) -> Iterator[MonitoredParameter]:
    for value in methodology.monitored:
        place = f"{methodology.code}: {value.defined_in}"
        yield MonitoredParameter("reading", value.symbol, value.label, value.symbol, place)
    for subject, label in series_subjects(methodology).items():
        yield MonitoredParameter("series", subject, label.replace(":", ""), subject.split()[-1])
    for subject in fuel_subjects(methodology) if methodology.burns_fuel else ():
        fuel = subject.replace(ON_SITE, " burnt outside the plant")
        yield MonitoredParameter("fuel", subject, f"Quantity of {fuel}", "FC", FUEL_TABLES)
        yield MonitoredParameter("analysis", subject, f"Analysis of {fuel}", "", FUEL_TABLES)


def monitored_parameters(
    project: Project, revision: int, span: Span, worked_out: Collection[str]
) -> list[MonitoredParameter]:
    """Return the parameters that have data on some of these days, without loading the data.

    `worked_out` has the subjects that the project's formulas give.
    """
    readings = Reading.objects.filter(project=project).overlapping(span).at(revision).order_by()
    records = FuelRecord.objects.filter(project=project).overlapping(span).at(revision).order_by()
    fuels = records.values_list("fuel", "use").distinct()
    files = SeriesFile.objects.filter(project=project).at(revision).order_by()
    streams = set(files.values_list("stream", flat=True).distinct())
    keys = {*worked_out, *readings.values_list("symbol", flat=True).distinct()}
    keys |= {subject for subject in series_subjects(project.declaration) if subject.split()[0] in streams}
    keys |= {fuel_subject(ipcc_fuels()[fuel], use) for fuel, use in fuels.filter(is_analysis=False)}
    analysed = fuels.filter(measures__has_any_keys=PROPERTIES)
    keys |= {f"{fuel_subject(ipcc_fuels()[fuel], use)} analysis" for fuel, use in analysed}
    return [parameter for parameter in possible_parameters(project.declaration) if parameter.key in keys]
