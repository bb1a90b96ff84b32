"""Tables that sort, filter, page and download."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from html import unescape
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html, strip_tags

from calculations.common.formatting import UNDEFINED, precise, rounded, with_subscripts
from calculations.graph.figures import Figure
from calculations.readers.values.headings import folded
from calculations.rendering.tables import csv_bytes
from cdmportal.core.figures import heading_html
from cdmportal.core.shortcuts import download
from cdmportal.core.templatetags.portal import day, moment, signed

ROWS_ON_A_PAGE = 50
# Fewer rows are quicker to read than to filter.
ROWS_WORTH_FILTERING = 12
RIGHT = {"cell": {"class": "number"}}


class Text(tables.Column):
    """Plain text. With `link`, the name of the row's key that holds an address, it is a link."""

    def __init__(self, label: str, *, link: str = "", wide: bool = False, **options: Any) -> None:
        options.setdefault("attrs", {"cell": {"class": "wide" if wide else "text"}})
        super().__init__(verbose_name=with_subscripts(label), default="", **options)
        self._link = link

    def render(self, value: Any, record: Mapping[str, Any]) -> Any:
        url = record.get(self._link)
        url = url() if callable(url) else url
        return format_html('<a href="{}">{}</a>', url, value) if url else self.value(value)

    def value(self, value: Any) -> Any:
        return moment(value) if isinstance(value, datetime) else str(value)


class Day(Text):
    """A date, or text that may be one. It sorts and downloads as ISO."""

    def render(self, value: Any, record: Mapping[str, Any]) -> Any:
        return day(str(value)) if re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)) else str(value)


class Number(tables.Column):
    """A `Figure`, which links to its explanation, or a plain number. Downloads have it unrounded."""

    def __init__(
        self, label: str, unit: str = "", symbol: str = "", *, style: str = "rounded", **options: Any
    ) -> None:
        super().__init__(
            verbose_name=heading_html(label, unit, symbol), attrs=RIGHT, default=UNDEFINED, **options
        )
        self.unit, self._format = unit, {"rounded": rounded, "precise": precise, "signed": signed}[style]
        self.plain_heading = f"{label} ({unit})" if unit and unit != "credits" else label

    def render(self, value: Figure | float, record: Mapping[str, Any] | None = None) -> str:
        return str(value) if isinstance(value, Figure) else self._format(value, self.unit)

    def value(self, value: Figure | float) -> float | None:
        number = value.value if isinstance(value, Figure) else value
        return number * 100 if number and self.unit == "%" else number


class Listing(tables.Table):
    """A table of dictionaries. `name` tells it from the page's other tables, and names its download."""

    def __init__(
        self,
        name: str,
        caption: str,
        columns: Mapping[str, tables.Column],
        rows: Iterable[Mapping[str, Any]],
        *,
        totals: Mapping[str, Any] | None = None,
        empty: str = "",
        per_page: int = ROWS_ON_A_PAGE,
        export: Callable[[], bytes] | None = None,
    ) -> None:
        super().__init__(
            list(rows),
            extra_columns=list(columns.items()),
            prefix=f"{name}-",
            template_name="core/table.html",
            empty_text=empty,
        )
        self.name, self.caption, self.per_page = name, caption, per_page
        self.totals = (
            [columns[key].render(totals[key]) if key in totals else "" for key in list(columns)[1:]]
            if totals
            else None
        )
        self.export = export or self._as_csv
        self.size, self.query = len(self.data), ""
        self.filter_field = f"{name}-filter"

    @property
    def is_worth_filtering(self) -> bool:
        return self.size > ROWS_WORTH_FILTERING

    def configure(self, request: HttpRequest) -> None:
        self.query = request.GET.get(self.filter_field, "").strip()
        if wanted := " ".join(self.query.casefold().split()):
            keys = [column.name for column in self.columns if isinstance(column.column, Text)]
            rows = self.data.data
            self.data.data = [row for row in rows if _has_phrase(row, keys, wanted)] or [
                row for row in rows if _has_words(row, keys, wanted)
            ]
            self.totals = None
        self.other_parameters = [
            (key, value)
            for key, value in request.GET.items()
            if key not in (self.filter_field, self.prefixed_page_field)
        ]
        tables.RequestConfig(request, paginate=False).configure(self)
        self.paginate(per_page=self.per_page)
        self.page = self.paginator.get_page(request.GET.get(self.prefixed_page_field))

    def lines(self) -> Iterator[tuple[str, list[tuple[str, Any]]]]:
        """Each row's class, and its cells with theirs. The library's way inspects a signature for every cell."""
        columns = [(column.name, column.column, column.attrs["td"]["class"]) for column in self.columns]
        for row in self.paginated_rows:
            record = row.record
            cells = [(style, _cell(column, record.get(name), record)) for name, column, style in columns]
            yield record.get("style") or "", cells

    def _as_csv(self) -> bytes:
        columns = [column for column in self.columns if not column.column.exclude_from_export]
        headings = [
            getattr(column.column, "plain_heading", None) or unescape(strip_tags(column.header))
            for column in columns
        ]
        values = (
            [
                None if row.record.get(column.name) is None else column.column.value(row.record[column.name])
                for column in columns
            ]
            for row in self.rows
        )
        return csv_bytes([headings, *values])


def _cell(column: tables.Column, value: Any, record: Mapping[str, Any]) -> Any:
    return column.default if value in column.empty_values else column.render(value, record)


def _has_words(row: Mapping[str, Any], keys: Sequence[str], wanted: str) -> bool:
    """A looser match, by which "ib valley" finds I.B.VALLEY 4."""
    texts = [folded(str(row.get(key) or "")) for key in keys]
    return any(all(folded(word) in text for word in wanted.split()) for text in texts) and bool(
        folded(wanted)
    )


def _has_phrase(row: Mapping[str, Any], keys: Sequence[str], wanted: str) -> bool:
    return any(wanted in str(row.get(key) or "").casefold() for key in keys)


def page(request: HttpRequest, template: str, context: Mapping[str, Any], *listings: Listing) -> HttpResponse:
    """Render a page with its tables or, if `?download=` names one of them, send that as CSV."""
    for listing in listings:
        listing.configure(request)
        if request.GET.get("download") == listing.name:
            return download(listing.export(), f"{listing.name}.csv", "text/csv; charset=utf-8")
    return render(request, template, {**context, "tables": {listing.name: listing for listing in listings}})
