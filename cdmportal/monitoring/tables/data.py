"""The tables of the monitoring data page. The database filters, sorts and pages them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import reduce
from operator import or_

from django.db.models import Case, F, FloatField, Q, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from calculations.common.formatting import MONTHS
from calculations.common.periods import Span
from calculations.rendering.tables import fuels_csv, readings_csv
from calculations.tools.fuel import MEASURES
from cdmportal.core.tables import Columns, Label, Number, Ordering, QueryTable, Row, Table, Text
from cdmportal.monitoring.models import FuelRecord, Reading, Record
from cdmportal.monitoring.services.grid_sheets import correction_url
from cdmportal.monitoring.services.loading import decode_fuels, decode_readings
from cdmportal.monitoring.services.merging import measures_of, source_of, subject_of, with_source_kind
from cdmportal.monitoring.services.nearby import Selection
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import source_url

ROWS_ON_A_PAGE = 24
NEWEST_FIRST = ("-end", "-start", "-pk")
DAY_FORMS, MONTH_FORMS = ("%d %b %Y", "%d %B %Y", "%Y-%m-%d"), ("%b %Y", "%B %Y", "%Y-%m")
SOURCE_FIELDS = ("source__text", "source__place__file", "source__place__sheet")
SEARCHED_MEASURES = ("FC", "NCV", "GCV", "EF_CO2", "w_C", "lot_quantity", "purchased")
Orders = Mapping[str, Ordering | tuple[Ordering, ...]]


def _on_days(days: Span) -> Q:
    return Q(end__gte=days.start, start__lte=days.end)


def period_condition(text: str) -> Q | None:
    """Return the condition for a filter that names a day or a month, such as "5 Mar 2021" or "2021-03"."""
    for form in (*DAY_FORMS, *MONTH_FORMS):
        with suppress(ValueError):
            day = datetime.strptime(text, form).date()
            return _on_days(Span(day, day) if form in DAY_FORMS else Span.month(day.year, day.month))
    return None


def word_condition(word: str, fields: tuple[str, ...], numbers: tuple[str, ...] = ()) -> Q:
    """Return the condition that a word is in one of the text fields, is one of the numbers, or is a year or month."""
    conditions = [Q(**{f"{field}__icontains": word}) for field in fields]
    if len(word) == 4 and word.isascii() and word.isdigit() and int(word):
        conditions.append(_on_days(Span.year(int(word))))
    for month, name in enumerate(MONTHS, start=1):
        if len(word) >= 3 and name.casefold().startswith(word.casefold()):
            conditions.append(Q(start__month=month) | Q(end__month=month))
    with suppress(ValueError):
        if math.isfinite(number := float(word.replace(",", ""))):
            conditions += (Q(**{field: number}) for field in numbers)
    return reduce(or_, conditions)


def labelled(labels: Mapping[str, str], word: str) -> Q:
    return Q(symbol__in=[symbol for symbol, label in labels.items() if word.casefold() in label.casefold()])


def _number_at(path: str) -> Cast:
    return Cast(KT(path), FloatField())


class RecordTable(QueryTable):
    """A table of current rows. Each of its `optional` columns is shown on the pages that have a value for it."""

    optional: frozenset[str] = frozenset()

    def configure(self, request: HttpRequest) -> None:
        super().configure(request)
        self._shown = list(super().page_rows())
        used = {*self._order, *(key for row in self._shown for key, value in row.items() if value)}
        self.columns = {
            key: column for key, column in self.columns.items() if key in used or key not in self.optional
        }

    def page_rows(self) -> list[Row]:
        return self._shown

    def _matching(self, word: str) -> Q:
        return period_condition(self.query) or super()._matching(word)


def _origin(record: Record) -> str:
    """Name a row's source, and the values that were typed into it since."""
    row = record.value()
    source = source_of(row)
    typed = [
        symbol for symbol, measure in measures_of(row).items() if source.place and not measure.source.place
    ]
    return f"{source}; {', '.join(typed)} entered apart" if typed else str(source)


def common_cells(record: Record) -> dict[str, object]:
    row, project_id = record.value(), record.project_id
    about = urlencode({"about": row.subject, **row.span.as_dict()})
    table = "readings" if isinstance(record, Reading) else "fuels"
    return {
        "span": row.span,
        "source": _origin(record),
        "source_url": source_url(project_id, source_of(row)),
        "evidence": "Add",
        "evidence_url": f"{reverse('evidence-new', args=[project_id])}?{about}",
        "correct": "Correct",
        "correct_url": correction_url(record),
        "withdraw": "Withdraw",
        "withdraw_url": reverse("data-withdraw", args=[project_id, table, record.pk]),
    }


def _reading_cells(record: Reading, labels: Mapping[str, str]) -> dict[str, object]:
    return {"label": labels.get(record.symbol, record.symbol), "number": record.number, "unit": record.unit}


def _fuel_cells(record: FuelRecord) -> dict[str, object]:
    row = record.value()
    cells: dict[str, object] = {symbol: with_source_kind(measure) for symbol, measure in row.measures.items()}
    if amount := row.measures.get("FC"):
        cells |= {"FC": amount.number, "unit": f"{amount.unit} {record.basis}"}
    fuel = record.fuel if record.is_analysis else subject_of(row)
    return cells | {"fuel": fuel, "reference": record.reference}


def record_tables(project: Project, *, may_change: bool) -> Iterator[Table]:
    """Yield the tables of readings, of fuel and of analyses."""
    current = Selection.of(project)
    last_columns: Columns = {"source": Text("Source", link="source_url")}
    actions = {"evidence": "Evidence", "correct": "Change", "withdraw": "Remove"} if may_change else {}
    for key, label in actions.items():
        last_columns[key] = Text(label, link=f"{key}_url")
    file, sheet, text = (KT(f"source__{path}") for path in ("place__file", "place__sheet", "text"))
    source_order = file, sheet, _number_at("source__place__row"), text
    orders: Orders = {"span": ("start", "end"), "source": source_order}

    labels = {declared.symbol: declared.label for declared in project.monitoring_declaration.monitored}
    by_label = Case(
        *(When(symbol=symbol, then=Value(label)) for symbol, label in labels.items()), default=F("symbol")
    )
    columns: Columns = {
        "label": Label("Parameter"),
        "number": Number("Value", style="precise"),
        "unit": Text("Unit"),
    }
    yield RecordTable(
        "readings",
        "Meter readings",
        {"span": Text("Period"), **columns, **last_columns},
        current.readings.order_by(*NEWEST_FIRST),
        lambda record: common_cells(record) | _reading_cells(record, labels),
        orders={**orders, "label": by_label, "number": "number", "unit": "unit"},
        search=lambda word: (
            labelled(labels, word) | word_condition(word, ("symbol", "unit", *SOURCE_FIELDS), ("number",))
        ),
        # The download is a table of the project file, so that it can be edited and uploaded again.
        export=lambda: readings_csv(decode_readings(current.readings.order_by("start", "pk"))),
        empty="Nothing yet.",
        per_page=ROWS_ON_A_PAGE,
    )

    measures = {symbol: Text(MEASURES[symbol][0]) for symbol in ("lot_quantity", *MEASURES) if symbol != "FC"}
    burnt = {"FC": Number("Burnt", style="precise"), "unit": Text("Unit")}
    columns = {**burnt, **measures, "reference": Text("Reference")}
    yield _fuel_table("fuels", "Fuel", current, columns | last_columns, orders, is_analysis=False)
    columns = {"reference": Text("Lot"), **measures}
    yield _fuel_table(
        "analyses", "Laboratory analyses", current, columns | last_columns, orders, is_analysis=True
    )


def _fuel_table(
    name: str, caption: str, current: Selection, columns: Columns, orders: Orders, *, is_analysis: bool
) -> Table:
    records = current.fuels.filter(is_analysis=is_analysis)
    texts = ("fuel", "use", "basis", "reference", "measures__FC__unit", *SOURCE_FIELDS)
    numbers = tuple(f"measures__{symbol}__number" for symbol in SEARCHED_MEASURES)
    table = RecordTable(
        name,
        caption,
        {"span": Text("Period"), "fuel": Text("Fuel"), **columns},
        records.order_by(*NEWEST_FIRST),
        lambda record: common_cells(record) | _fuel_cells(record),
        orders={
            **orders,
            **{symbol: _number_at(f"measures__{symbol}__number") for symbol in MEASURES},
            **{"fuel": ("fuel", "use"), "unit": KT("measures__FC__unit"), "reference": "reference"},
        },
        search=lambda word: word_condition(word, texts, numbers),
        export=lambda: fuels_csv(decode_fuels(records.order_by("start", "pk"))),
        empty="Nothing yet.",
        per_page=ROWS_ON_A_PAGE,
    )
    table.optional = frozenset({*MEASURES, "reference"} - {"FC"})
    return table
