"""Tables that sort, filter, page and download: of rows in memory, or of a query set in the database."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import reduce
from numbers import Real
from operator import or_
from typing import Generic, Literal, TypedDict, Unpack

from django.core.paginator import Paginator
from django.db.models import Expression, F, Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.html import format_html

from calculations.common.formatting import UNDEFINED, precise, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.graph.figures import Figure
from calculations.readers.values.headings import folded_heading
from calculations.rendering.tables import csv_bytes
from cdmportal.core.access import M
from cdmportal.core.badges import badge
from cdmportal.core.figures import day, heading_html, moment, signed
from cdmportal.core.shortcuts import download

ROWS_ON_A_PAGE = 50
# Fewer rows are quicker to read than to filter.
ROWS_WORTH_FILTERING = 12
MOST_SEARCH_WORDS = 10
# A row has a value under each column's key. It may also have addresses for links, and a CSS class under "style".
Row = Mapping[str, object]
Ordering = str | F | Expression


class Column:
    """A column that shows its values as text. A subclass overrides `render`, and `export` for the download."""

    css_class, blank = "text", ""

    def __init__(self, label: str, *, orderable: bool = True, exclude_from_export: bool = False) -> None:
        self.heading = self.plain_heading = with_subscripts(label)
        self.orderable, self.exclude_from_export = orderable, exclude_from_export

    def cell(self, value: object, row: Row) -> str:
        return self.blank if value in (None, "") else self.render(value, row)

    def render(self, value: object, row: Row) -> str:
        return moment(value) if isinstance(value, datetime) else str(value)

    def export(self, value: object) -> str | float | None:
        return Column.render(self, value, {})


Columns = dict[str, Column]


class Text(Column):
    """Plain text. It is a link if the row has an address, or a function that gives one, under the key `link`."""

    def __init__(self, label: str, *, link: str = "", wide: bool = False, **options: bool) -> None:
        super().__init__(label, **options)
        self._link, self.css_class = link, "wide" if wide else "text"

    def render(self, value: object, row: Row) -> str:
        url = row.get(self._link)
        url = url() if callable(url) else url
        return format_html('<a href="{}">{}</a>', url, value) if url else super().render(value, row)


class Label(Text):
    """Text that may name a gas. A page sets its subscripts, and a download keeps it plain."""

    def render(self, value: object, row: Row) -> str:
        return super().render(with_subscripts(str(value)), row)


class Badge(Text):
    """A state, as a badge in the tone that the row has under the key "tone"."""

    def render(self, value: object, row: Row) -> str:
        return super().render(badge(value, str(row.get("tone", ""))), row)


class Day(Text):
    """A date, or text that may be one. It sorts and downloads in ISO form."""

    def render(self, value: object, row: Row) -> str:
        return day(str(value)) if re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)) else str(value)


class Number(Column):
    """A `Figure`, which links to its explanation, or a plain number. Downloads have it unrounded."""

    css_class, blank = "number", UNDEFINED

    def __init__(
        self,
        label: str,
        unit: str = "",
        symbol: str = "",
        *,
        style: Literal["rounded", "precise", "signed"] = "rounded",
        **options: bool,
    ) -> None:
        super().__init__(label, **options)
        self.unit, self._format = unit, {"rounded": rounded, "precise": precise, "signed": signed}[style]
        self.heading = heading_html(label, unit, symbol)
        self.plain_heading = f"{label} ({unit})" if unit and unit != "credits" else label

    def render(self, value: object, row: Row) -> str:
        return str(value) if isinstance(value, Figure) else self._format(number_in(value), self.unit)

    def export(self, value: object) -> float | None:
        number = number_in(value)
        return number * 100 if number and self.unit == "%" else number


def number_in(value: object) -> float | None:
    """Return the number of a cell, or None if it holds none."""
    if isinstance(value, Figure):
        return value.value
    return value if isinstance(value, int) else float(value) if isinstance(value, Real) else None


def replace_query(query: QueryDict, key: str, value: object) -> str:
    changed = query.copy()
    changed[key] = str(value)
    return f"?{changed.urlencode()}"


@dataclass(frozen=True)
class Heading:
    column: Column
    # The value of `aria-sort`, if the table is sorted by this column.
    direction: str
    sort_url: str


class TableOptions(TypedDict, total=False):
    totals: Row | None
    # The text of a table without rows.
    empty: str
    per_page: int
    # It writes the download, in place of the columns on show.
    export: Callable[[], bytes] | None
    # The columns' keys in release 0.1.0, where they have changed, so that its sorted links still sort.
    former_keys: Mapping[str, str]


class Table:
    """Rows in memory. `name` tells the table from the page's others in the query string, and names its download."""

    def __init__(
        self,
        name: str,
        caption: str,
        columns: Mapping[str, Column],
        rows: Iterable[Row],
        **options: Unpack[TableOptions],
    ) -> None:
        self.name, self.caption, self.columns, self._rows = name, caption, columns, list(rows)
        self.empty_text, self.per_page = options.get("empty", ""), options.get("per_page", ROWS_ON_A_PAGE)
        self.export, self._totals = options.get("export") or self._as_csv, options.get("totals")
        self._former_keys = options.get("former_keys", {})
        self.filter_field, self._page_field, self._sort_field = (
            f"{name}-filter",
            f"{name}-page",
            f"{name}-sort",
        )
        # The number of rows before the filter.
        self.size = len(self._rows)
        self._sortable = {key for key, column in columns.items() if column.orderable}

    @property
    def is_worth_filtering(self) -> bool:
        return self.size > ROWS_WORTH_FILTERING

    def configure(self, request: HttpRequest) -> None:
        """Apply the filter, the order and the page that the request asks for."""
        self._parameters, self.query = request.GET, request.GET.get(self.filter_field, "").strip()
        # Each column to sort by, with whether it descends.
        asked = (
            (key.removeprefix("-"), key.startswith("-")) for key in request.GET.getlist(self._sort_field)
        )
        order = {self._former_keys.get(key, key): descends for key, descends in asked}
        self._order = {key: descends for key, descends in order.items() if key in self._sortable}
        self.paginator = self._filter_and_sort()
        self.page = self.paginator.get_page(request.GET.get(self._page_field))

    def _filter_and_sort(self) -> Paginator:
        if phrase := " ".join(self.query.casefold().split()):
            keys = [key for key, column in self.columns.items() if isinstance(column, Text)]
            self._rows = [row for row in self._rows if _has_phrase(row, keys, phrase)] or [
                row for row in self._rows if _has_words(row, keys, phrase)
            ]
        for key, descends in reversed(self._order.items()):
            self._rows.sort(key=lambda row: _sort_key(row.get(key)), reverse=descends)
        return Paginator(self._rows, self.per_page)

    def page_rows(self) -> Iterable[Row]:
        return self.page

    def _all_rows(self) -> Iterable[Row]:
        return self._rows

    def headings(self) -> Iterator[Heading]:
        for key, column in self.columns.items():
            direction = {True: "descending", False: "ascending", None: ""}[self._order.get(key)]
            url = replace_query(self._parameters, self._sort_field, "-" * (direction == "ascending") + key)
            yield Heading(column, direction, url if key in self._sortable and self.size > 1 else "")

    def lines(self) -> Iterator[tuple[object, list[tuple[str, str]]]]:
        """Yield each row of the page as its CSS class and its cells, each with its own class."""
        for row in self.page_rows():
            cells = [
                (column.css_class, column.cell(row.get(key), row)) for key, column in self.columns.items()
            ]
            yield row.get("style") or "", cells

    def totals(self) -> list[str]:
        """Return the footer's cells after the first. A filtered table has none, since its rows would not add up."""
        if not (totals := self._totals) or self.query:
            return []
        columns = list(self.columns.items())[1:]
        return [column.render(totals[key], totals) if key in totals else "" for key, column in columns]

    def other_parameters(self) -> list[tuple[str, object]]:
        """Return the parts of the query string that the filter's form must keep."""
        return [
            item for item in self._parameters.items() if item[0] not in (self.filter_field, self._page_field)
        ]

    def urls(self) -> dict[str, str]:
        return {
            "previous": replace_query(self._parameters, self._page_field, self.page.number - 1),
            "next": replace_query(self._parameters, self._page_field, self.page.number + 1),
            "download": replace_query(self._parameters, "download", self.name),
        }

    def _as_csv(self) -> bytes:
        columns = {key: column for key, column in self.columns.items() if not column.exclude_from_export}
        lines = (
            [None if row.get(key) is None else column.export(row[key]) for key, column in columns.items()]
            for row in self._all_rows()
        )
        return csv_bytes([[column.plain_heading for column in columns.values()], *lines])


class QueryTable(Table, Generic[M]):
    """A table that the database sorts, filters and pages, so that `row_of` is called only for the rows on show.

    `orders` has the fields or expressions for each column that sorts. `search` has the text fields that the filter
    tries, or gives the condition for one word. `size` saves a query if the caller knows the number of rows.
    """

    def __init__(
        self,
        name: str,
        caption: str,
        columns: Mapping[str, Column],
        queryset: QuerySet[M],
        row_of: Callable[[M], Row],
        *,
        orders: Mapping[str, Ordering | tuple[Ordering, ...]],
        search: Sequence[str] | Callable[[str], Q],
        size: int | None = None,
        **options: Unpack[TableOptions],
    ) -> None:
        super().__init__(name, caption, columns, (), **options)
        self._queryset, self._row_of, self._orders, self._search = queryset, row_of, orders, search
        self.size = queryset.count() if size is None else size
        self._sortable &= orders.keys()

    def _filter_and_sort(self) -> Paginator:
        for word in self.query.replace("\0", "").split()[:MOST_SEARCH_WORDS]:
            self._queryset = self._queryset.filter(self._matching(word))
        chosen = [
            (term.desc if descends else term.asc)(nulls_last=True)
            for key, descends in self._order.items()
            for term in self._terms(key)
        ]
        usual = self._queryset.query.order_by or self._queryset.model._meta.ordering or ["pk"]
        self._queryset = self._queryset.order_by(*chosen, *usual)
        paginator = Paginator(self._queryset, self.per_page)
        if not self.query:
            paginator.count = self.size
        return paginator

    def _matching(self, word: str) -> Q:
        if callable(self._search):
            return self._search(word)
        return reduce(or_, (Q(**{f"{field}__icontains": word}) for field in self._search))

    def _terms(self, key: str) -> list[F | Expression]:
        terms = order if isinstance(order := self._orders[key], tuple) else (order,)
        return [F(term) if isinstance(term, str) else term for term in terms]

    def page_rows(self) -> Iterable[Row]:
        return map(self._row_of, self.page)

    def _all_rows(self) -> Iterable[Row]:
        return map(self._row_of, self._queryset.iterator(2000))


def _sort_key(value: object) -> tuple[int, float, str]:
    """Put blanks first, then numbers, then all else by its text. The text of a date is in ISO form."""
    if (number := number_in(value)) is not None:
        return 1, number, ""
    if value in (None, "") or isinstance(value, Figure):
        return 0, 0, ""
    return 2, 0, f"{value.start} {value.end}" if isinstance(value, Span) else str(value)


def _has_phrase(row: Row, keys: Sequence[str], phrase: str) -> bool:
    return any(phrase in str(row.get(key) or "").casefold() for key in keys)


def _has_words(row: Row, keys: Sequence[str], phrase: str) -> bool:
    """Match more loosely than `_has_phrase`, so that "ib valley" finds I.B.VALLEY 4."""
    texts = (folded_heading(str(row.get(key) or "")) for key in keys)
    return bool(folded_heading(phrase)) and any(
        all(folded_heading(word) in text for word in phrase.split()) for text in texts
    )


def render_page(
    request: HttpRequest, template: str, context: Mapping[str, object], *tables: Table
) -> HttpResponse:
    """Render a page with its tables or, if `?download=` names one of them, send that as CSV."""
    for table in tables:
        table.configure(request)
        if request.GET.get("download") == table.name:
            return download(table.export(), f"{table.name}.csv", "text/csv; charset=utf-8")
    return render(request, template, {**context, "tables": {table.name: table for table in tables}})
