"""Paging and filters, alike for rows of the database and for rows of a stored result.

DRF's pagination is not used: it answers a page past the end with 404, and ignores a page size that is out of range.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Unpack

from django.db.models import Model, QuerySet
from drf_spectacular.drainage import get_override
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from cdmportal.core.api.fields import ApiFieldOptions, DayField, StrictSerializer, WholeNumberField

USUAL_PAGE, LONGEST_PAGE = 100, 1000
COMPARISONS: dict[str, Callable[[object, object], bool]] = {
    "": operator.eq,
    "icontains": lambda value, wanted: str(wanted).casefold() in str(value).casefold(),
    # Stored results have their days as ISO text.
    "gte": lambda value, day: value is None or str(value) >= str(day),
    "lte": lambda value, day: value is None or str(value) <= str(day),
}


class Filters(StrictSerializer):
    """A list's query. A filter's `source` is its lookup, as Django writes one."""

    page = WholeNumberField(default=1, max_value=10**9)
    page_size = WholeNumberField(default=USUAL_PAGE, max_value=LONGEST_PAGE)


class SpanFilters(Filters):
    since = DayField(source="end__gte", required=False, help_text="Rows that end on this day or later.")
    until = DayField(source="start__lte", required=False, help_text="Rows that start on this day or earlier.")


def exact_filter(*, allow_blank: bool = False, **options: Unpack[ApiFieldOptions]) -> serializers.CharField:
    options["required"] = False
    return serializers.CharField(max_length=200, allow_blank=allow_blank, **options)


def contains_filter(attribute: str) -> serializers.CharField:
    return exact_filter(source=f"{attribute}__icontains", help_text="A part of it, in any letter case.")


def _matches(row: object, lookup: str, wanted: object) -> bool:
    name, _, comparison = lookup.partition("__")
    return COMPARISONS[comparison](row[name] if isinstance(row, Mapping) else getattr(row, name), wanted)


def page_of(request: Request, rows: Iterable[object], query: Mapping[str, object]) -> dict[str, object]:
    lookups = dict(query)
    number, size = lookups.pop("page"), lookups.pop("page_size")
    assert isinstance(number, int) and isinstance(size, int)
    found: QuerySet[Model] | list[object]
    if isinstance(rows, QuerySet):
        assert rows.ordered, "pages of unordered rows may overlap"
        found = rows.filter(**lookups)
        count = found.count()
    else:
        found = [row for row in rows if all(_matches(row, *lookup) for lookup in lookups.items())]
        count = len(found)
    address = request.build_absolute_uri()
    return {
        "count": count,
        "next": replace_query_param(address, "page", number + 1) if number * size < count else None,
        "previous": replace_query_param(address, "page", number - 1) if number > 1 else None,
        "results": found[(number - 1) * size : number * size],
    }


@cache
def page_serializer(row: type[serializers.Serializer]) -> type[serializers.Serializer]:
    fields: dict[str, serializers.Field] = {
        "count": serializers.IntegerField(help_text="Of all pages together."),
        "next": serializers.URLField(allow_null=True),
        "previous": serializers.URLField(allow_null=True),
        "results": row(many=True),
    }
    name = get_override(row, "component_name") or row.__name__.removesuffix("Serializer")
    return type(inline_serializer(f"{name}Page", fields))
