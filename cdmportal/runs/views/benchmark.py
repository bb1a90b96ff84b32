"""ACM0013's own pages: the benchmark, and why a plant is in it or not."""

from collections.abc import Iterator
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.inputs.project import folded_name
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Day, Number, Table, Text, render_page
from cdmportal.projects.forms.setup import ExclusionForm
from cdmportal.projects.services.fleets import exclusion_of
from cdmportal.projects.shortcuts import Tab, open_project, source_url
from cdmportal.runs.charts import ranking
from cdmportal.runs.fix_links import with_mending_links
from cdmportal.runs.services.stored import StoredResult, find_result, require_result

REASONS = {
    "year": "no data for the year",
    "cogeneration": "cogeneration",
    "fuel": "another fuel",
    "capacity": "capacity",
    "age": "commissioning date",
    "generation": "no generation",
    "load": "load category",
    "area": "outside the area",
    "fuel-data": "no fuel data",
    "excluded": "excluded by you",
}


class Shown:
    """The crediting period of a result that `?period=` names."""

    def __init__(self, request: SignedInRequest, result: StoredResult) -> None:
        self.result, self.number = result, query_number(request, "period") or 1
        periods = result.summary["crediting_periods"]
        if self.number > len(periods) or "benchmark" not in periods[self.number - 1]:
            raise Http404
        self.period, self.exhibits = periods[self.number - 1], result.exhibits[self.number - 1]
        self.benchmark = self.period["benchmark"]
        self._query: dict[str, Any] = {"run": result.run.number, "period": self.number}
        self._plants = reverse("plant", args=[result.run.project_id])

    def plant_url(self, name: str) -> str:
        return f"{self._plants}?{urlencode({**self._query, 'name': name})}"

    def standing(self, plant: dict[str, Any]) -> str:
        if plant["rank"]:
            return f"{'Top group' if plant['top'] else 'Sample'}, rank {plant['rank']}"
        return f"Out: {REASONS[plant['removed_by']]}" if plant["removed_by"] else "Similar, but too few"

    def funnel(self) -> Iterator[dict[str, Any]]:
        """Each filter, with the address of the plants that it removed."""
        plants = reverse("plants", args=[self.result.run.project_id])
        for each in self.benchmark["filters"]:
            query = {**self._query, "fleet-filter": f"Out: {REASONS[each['filter']]}"}
            yield {**each, "url": f"{plants}?{urlencode(query)}"}

    def project_year(self) -> dict[str, Any] | None:
        """The period's latest year in which the project has an efficiency."""
        span = Span.from_dict(self.period)
        years = (
            year for year in reversed(self.result.summary["years"]) if span.overlap(Span.from_dict(year))
        )
        return next((year for year in years if (year["values"]["eta"].value or 0) > 0), None)

    def checks(self, project: Any, name: str | None = None) -> list[dict[str, Any]]:
        found = [
            check
            for check in self.result.summary["checks"]
            if check["mend"]["section"] in ("plant", "fleet")
            and check["mend"]["crediting_period"] == self.number - 1
            and name in (None, check["mend"]["name"])
        ]
        return with_mending_links(found, project, self.result.run.number)


def _ranked_listing(name: str, caption: str, shown: Shown, plants: list[dict[str, Any]]) -> Table:
    columns = {
        "name": Text("Plant", link="url"),
        "rank": Number("Rank"),
        **({"group": Text("Group")} if name == "sample" else {}),
        **({"country": Text("Country")} if len({plant["country"] for plant in plants}) > 1 else {}),
        "capacity": Number("Capacity", "MW", style="precise"),
        "commissioned": Day("Commissioned"),
        "fuels": Text("Fuel burnt", wide=True),
        "energy": Number("Fuel energy", "GJ"),
        "EG": Number("Net generation", "MWh"),
        "eta": Number("Efficiency", "%"),
        "CO2": Number("CO2", "t"),
        "EF": Number("CO2 per MWh", "t CO2/MWh"),
    }
    rows = (
        {
            **plant,
            "url": shown.plant_url(plant["name"]),
            "group": ", ".join(filter(None, ["Top" * plant["top"], "CDM" * plant["cdm"]])),
            "fuels": "; ".join(plant["burnt"]),
            "style": "marked" if plant["top"] and name == "sample" else None,
        }
        for plant in plants
    )
    return Table(name, caption, columns, rows)


def _fleet_listing(shown: Shown) -> Table:
    columns = {
        "name": Text("Plant", link="url"),
        "standing": Text("In or out"),
        "country": Text("Country"),
        "fuel": Text("Fuel"),
        "capacity": Number("Capacity", "MW", style="precise"),
        "commissioned": Day("Commissioned"),
        "EG": Number("Net generation", "MWh"),
    }
    rows = (
        {**it, "url": shown.plant_url(it["name"]), "standing": shown.standing(it)}
        for it in shown.exhibits["plants"]
    )
    return Table("fleet", "Every plant of the fleet", columns, rows, empty="No plant matches.")


@require_safe
def benchmark(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.BENCHMARK)
    if not project.declaration.uses_fleet:
        raise Http404
    if not (result := find_result(request, project)):
        return render(request, "runs/no_result.html", {**context, "title": "Benchmark"})
    shown = Shown(request, result)
    sample = shown.exhibits["sample"]
    apart = [(name, "It has no fuel data.") for name in shown.benchmark["no_fuel_data"]]
    apart += [(each["plant"], f"Excluded: {each['reason']}") for each in shown.benchmark["excluded"]]
    known = {folded_name(plant["name"]) for plant in shown.exhibits["plants"]} if apart else set()
    context |= {
        "result": result,
        "shown": shown,
        "checks": shown.checks(project),
        "apart": [
            (name, shown.plant_url(name) if folded_name(name) in known else "", why) for name, why in apart
        ],
    }
    top = _ranked_listing("top", "The top group", shown, [plant for plant in sample if plant["top"]])
    return render_page(
        request, "runs/benchmark.html", context, top, _ranked_listing("sample", "The sample", shown, sample)
    )


@require_safe
def fleet_plants(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.BENCHMARK)
    if not (result := find_result(request, project)):
        raise Http404
    shown = Shown(request, result)
    return render_page(
        request,
        "runs/fleet_plants.html",
        {**context, "result": result, "shown": shown},
        _fleet_listing(shown),
    )


@require_safe
def plant(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.BENCHMARK)
    if not (result := find_result(request, project)):
        raise Http404
    shown, name = Shown(request, result), folded_name(request.GET.get("name", ""))
    # Two plants may share a name: in two countries, or by a slip of the fleet's publisher.
    if not (found := [each for each in shown.exhibits["plants"] if folded_name(each["name"]) == name]):
        raise Http404
    labels = {each["filter"]: each["label"] for each in shown.benchmark["filters"]}
    period = project.crediting_periods.all()[shown.number - 1 : shown.number].first()
    context |= {
        "result": result,
        "shown": shown,
        "name": found[0]["name"],
        "plants": [
            {
                **each,
                "standing": shown.standing(each),
                "verdicts": [(labels[key], *verdict) for key, verdict in each["verdicts"].items()],
                "figures": shown.exhibits["sample"][each["rank"] - 1] if each["rank"] else None,
                "source": (source := Source.from_dict(each["source"])),
                "source_url": source_url(project.pk, source),
            }
            for each in found
        ],
        "checks": shown.checks(project, found[0]["name"]),
        "exclusion": exclusion_of(period, name) if period else None,
        "may_exclude": period
        and any(each["removed_by"] in (None, "fuel-data", "excluded") for each in found),
        "form": ExclusionForm(initial={"plant": found[0]["name"]}),
    }
    return render(request, "runs/plant.html", context)


@require_safe
def chart(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    shown = Shown(request, require_result(request, project, number))
    plants = [(plant["name"], plant["eta"].value, plant["top"]) for plant in shown.exhibits["sample"]]
    if not plants:
        raise Http404
    year = shown.project_year()
    own = (f"This project, {Span.from_dict(year)}", year["values"]["eta"].value) if year else None
    return charts.chart_response(request, lambda width: ranking(plants, own, width))
