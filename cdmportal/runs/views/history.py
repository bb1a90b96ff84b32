"""The ER history: a result by year, monitoring period and vintage."""

from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.common.formatting import listed, with_subscripts
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.methodologies.declaration import Chart
from calculations.model.period_model import TONNES
from cdmportal.assessment.tables import periods_against_estimate, years_against_estimate
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.figures import unit_text
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.services.stored import VIEWS, StoredResult, find_result, require_result, rows_of
from cdmportal.runs.tables import cut_years, pieces_listing

# The apps above this one add tables of their own.
FURTHER_TABLES: list[Callable[[Project, StoredResult], Table]] = []


def accounts_listing(summary: dict[str, Any], table: str) -> Table:
    rows = rows_of(summary, table)
    columns: dict[str, Any] = {"span": Text(VIEWS[table], wide=True)}
    # The result comes before its parts, so that a narrow screen shows it.
    columns["ER"] = Number(EMISSIONS["ER"], TONNES, "ER")
    columns["credits"] = Number("Whole credits")
    if any("verified_credits" in row for row in rows):
        columns["verified_credits"] = Number("Verified credits")
    columns |= {symbol: Number(EMISSIONS[symbol], TONNES, symbol) for symbol in ("BE", "PE", "LE")}
    for symbol in ("PE_deviation", "ER_released", "deficit"):
        if any(abs(row[symbol].value or 0) >= 0.5 for row in rows if symbol in row):
            columns[symbol] = Number(summary["symbols"][symbol]["label"], TONNES)
    if table == "years":
        columns["binding"] = Text("Baseline set by")
    if any(row.get("partial") for row in rows):
        columns["note"] = Text("Note")
        rows[-1]["note"] = "So far: the period goes on"
    if not _has_the_total(summary, table):
        del columns["credits"]
    return Table(table, f"Reductions by {VIEWS[table].lower()}", columns, rows, totals=summary["totals"])


def _has_the_total(summary: dict[str, Any], table: str) -> bool:
    """Version 0.1.0 counted credits anew in each view, so a result that it stored may have views that disagree."""
    credits = sum(row["credits"].value or 0 for row in rows_of(summary, table))
    return not summary["totals"] or summary["totals"]["credits"].value in (credits, None)


def _figures_listing(
    name: str, caption: str, summary: dict[str, Any], symbols: tuple[str, ...], unit: str = "", **more: Any
) -> Table:
    names = summary["symbols"]
    columns = {
        symbol: Number(names[symbol]["label"], unit or names[symbol]["unit"], symbol) for symbol in symbols
    }
    totals = summary["totals"] if summary["totals"].keys() >= set(symbols) else None
    return Table(
        name, caption, {"span": Text("Year"), **columns, **more}, rows_of(summary, "years"), totals=totals
    )


def _history_listing(summary: dict[str, Any]) -> list[Table]:
    """The years before the project, for a methodology that has them."""
    years = {
        Span.from_dict(it): it for period in summary["crediting_periods"] for it in period.get("history", ())
    }
    if not years:
        return []
    names = summary["symbols"]
    columns = {
        key: Number(names[key]["label"], names[key]["unit"], key)
        for key in next(iter(years.values()))["values"]
    }
    rows = ({"span": span, **it["values"], "fuels": ", ".join(it["fuels"])} for span, it in years.items())
    return [
        Table(
            "historical",
            "The historical years",
            {"span": Text("Year"), **columns, "fuels": Text("Fuels", wide=True)},
            rows,
        )
    ]


def _limits_chart(request: SignedInRequest, summary: dict[str, Any], declared: Chart) -> HttpResponse:
    names = summary["symbols"]
    history = {
        Span.from_dict(it): it["values"]
        for period in summary["crediting_periods"]
        for it in period.get("history", ())
    }
    rows = [(f"{span} (before)", values) for span, values in history.items()]
    rows += [(str(row["span"]), row) for row in rows_of(summary, "years")]
    values = [
        {"period": period, "series": with_subscripts(names[symbol]["label"]), "value": row[symbol].value}
        for period, row in rows
        for symbol in (declared.bars, *declared.limits)
        if symbol in row
    ]
    label, *limits = (with_subscripts(names[symbol]["label"]) for symbol in (declared.bars, *declared.limits))
    unit = unit_text(names[declared.bars]["unit"])
    return charts.chart_response(
        request, lambda width: charts.bars_and_limits(values, label, limits, unit, width)
    )


@require_safe
def history(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.HISTORY)
    context["result"] = result = find_result(request, project)
    if not result or not result.summary["years"]:
        checks = result.summary["checks"] if result else ()
        ended = next((check["message"] for check in checks if check["code"] == "lifetime-ended"), "")
        return render(request, "runs/no_result.html", {**context, "title": "ER history", "cause": ended})
    summary, declaration = result.summary, project.declaration
    views = {key: label for key, label in VIEWS.items() if summary[key]}
    by = request.GET.get("by", "") if request.GET.get("by") in views else "years"
    accounts = accounts_listing(summary, by)
    yearly = [
        _figures_listing(
            f"yearly{number}",
            caption,
            summary,
            symbols,
            **({} if number else {"binding": Text("Baseline set by", wide=True)}),
        )
        for number, (caption, symbols) in enumerate(declaration.tables.items())
    ]
    listings = [accounts, *yearly, *_history_listing(summary)]
    if declaration.reduction_parts:
        parts = (*declaration.reduction_parts, *summary["symbols"].keys() & {"PE_deviation"}, "ER")
        listings.append(_figures_listing("parts", "Where the reductions come from", summary, parts, TONNES))
    further = [
        table(project, result)
        for table in (years_against_estimate, periods_against_estimate, *FURTHER_TABLES)
    ]
    listings += [*further, pieces_listing(result)]
    fixed = [
        (
            Span.from_dict(period),
            [(summary["symbols"][key]["label"], key, it) for key, it in period["values"].items()],
        )
        for period in summary["crediting_periods"]
    ]
    context |= {
        "views": views,
        "by": by,
        "accounts": accounts,
        "yearly": yearly,
        "further": further,
        "fixed": fixed,
        "bindings": {
            words: meaning
            for words, meaning in declaration.bindings.items()
            if any(words in year["binding"] for year in summary["years"])
        },
        "cut_years": listed(cut_years(summary)),
        "has_credits": "credits" in accounts.columns,
        "released": "ER_released" in accounts.columns,
    }
    return render_page(request, "runs/history.html", context, *listings)


@require_safe
def chart(request: SignedInRequest, project_id: int, number: int, table: str, kind: str) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    summary = require_result(request, project, number).summary
    if summary["years"] and (
        declared := next((chart for chart in project.declaration.charts if chart.bars == kind), None)
    ):
        return _limits_chart(request, summary, declared)
    parts = zip(project.declaration.reduction_parts, (charts.ACCENT, charts.PALE), strict=False)
    kinds = {"reductions": {"ER": charts.ACCENT}, "emissions": {"BE": charts.PALE, "PE": charts.INK}}
    kinds |= {"parts": dict(parts)} if table == "years" else {}
    if table not in VIEWS or kind not in kinds or not summary[table]:
        raise Http404
    labels = {symbol: summary["symbols"][symbol]["label"] for symbol in kinds[kind]}
    values = [
        {"period": str(row["span"]), "series": label, "value": row[symbol].value}
        for row in rows_of(summary, table)
        for symbol, label in labels.items()
    ]
    colours = {labels[symbol]: colour for symbol, colour in kinds[kind].items()}
    return charts.chart_response(request, lambda width: charts.bars(values, colours, width))
