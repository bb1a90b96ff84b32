"""The stored rows in the cells of the month grid. The database counts them, and only each cell's first is loaded."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Min, Q

from calculations.common.periods import Span
from calculations.tools.fuel import STOCK
from cdmportal.monitoring.models import FuelRecord, Reading, Record, Row
from cdmportal.monitoring.services.grid_sheets import Sheet
from cdmportal.monitoring.services.nearby import Selection
from cdmportal.projects.models import Project

# A cell is known by its subject and its days.
CellKey = tuple[str, Span]
# This is `merging.is_stock` as a condition for the database.
IS_STOCK = ~Q(measures__has_key="FC") & Q(measures__has_any_keys=list(STOCK))


@dataclass(frozen=True)
class StoredCell:
    """The number of rows that have a day in a cell, and the first of them."""

    count: int
    record: Record
    row: Row


class StoredSheet:
    """The current rows of a sheet on some days."""

    def __init__(self, project: Project, sheet: Sheet, days: Span) -> None:
        current, self._fuel = Selection.of(project), sheet.label if sheet.fuel else ""
        readings = current.readings.filter(symbol__in=[declared.symbol for declared in sheet.monitored])
        totals = Count("pk"), Min("pk")
        found = list(readings.overlapping(days).values_list("symbol", "start", "end").annotate(*totals))
        if sheet.fuel:
            fuels = current.fuels.filter(fuel=sheet.fuel.name, use=sheet.use, is_analysis=sheet.is_analysis)
            fuels = fuels.overlapping(days).filter(IS_STOCK if sheet.is_stock else ~IS_STOCK)
            found += [(self._fuel, *group) for group in fuels.values_list("start", "end").annotate(*totals)]
        self._groups = [
            (name, Span(start, end), count, key) for name, start, end, count, key in sorted(found)
        ]
        self.spans = [span for _, span, *_ in self._groups]

    def cells(self, spans: Sequence[Span]) -> dict[CellKey, StoredCell]:
        """Return the cells that have rows, in a grid with a row for each of the `spans`."""
        counts: Counter[CellKey] = Counter()
        firsts: dict[CellKey, int] = {}
        for subject, days, count, key in self._groups:
            for span in filter(days.overlap, spans):
                counts[subject, span] += count
                firsts.setdefault((subject, span), key)
        fuels = FuelRecord.objects.in_bulk([key for cell, key in firsts.items() if cell[0] == self._fuel])
        readings = Reading.objects.in_bulk([key for cell, key in firsts.items() if cell[0] != self._fuel])
        cells = {}
        for cell, key in firsts.items():
            record: Record = fuels[key] if cell[0] == self._fuel else readings[key]
            cells[cell] = StoredCell(counts[cell], record, record.value())
        return cells
