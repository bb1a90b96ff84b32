"""A table that the database sorts, filters and pages."""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import and_, or_
from typing import Any

import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django_tables2.rows import BoundRows

from cdmportal.core.tables import Listing

MOST_WORDS = 10


class StoredListing(Listing):
    """`orders` has an expression for each column that sorts, and `searched` the lookups that the filter tries."""

    def __init__(
        self,
        name: str,
        caption: str,
        columns: Mapping[str, tables.Column],
        found: QuerySet[Any],
        row: Callable[[Any], Mapping[str, Any]],
        *,
        size: int,
        orders: Mapping[str, Any],
        searched: list[str],
        **options: Any,
    ) -> None:
        super().__init__(name, caption, columns, (), export=self._all_as_csv, **options)
        self.size, self._found, self._row, self._orders, self._searched = size, found, row, orders, searched

    def configure(self, request: HttpRequest) -> None:
        # With no rows yet, this only reads the request and marks the headings.
        super().configure(request)
        if words := self.query.replace("\0", "").split()[:MOST_WORDS]:
            anywhere = (
                reduce(or_, (Q(**{f"{it}__icontains": word}) for it in self._searched)) for word in words
            )
            self._found = self._found.filter(reduce(and_, anywhere))
        asked = [
            self._orders[it.bare].desc(nulls_last=True)
            if it.is_descending
            else self._orders[it.bare].asc(nulls_last=True)
            for it in self.order_by or ()
            if it.bare in self._orders
        ]
        self._found = self._found.order_by(*asked, *self._found.query.order_by)
        self.paginator: Any = Paginator(self._found, self.per_page)
        if not words:
            self.paginator.count = self.size
        self.page: Any = self.paginator.get_page(request.GET.get(self.prefixed_page_field))
        self.page.object_list = BoundRows(list(map(self._row, self.page.object_list)), self)

    def _all_as_csv(self) -> bytes:
        self.data.data = list(map(self._row, self._found.iterator()))
        return self._as_csv()
