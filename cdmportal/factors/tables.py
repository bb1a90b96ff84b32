from collections.abc import Callable

from calculations.common import countries
from calculations.defaults import EQUITY_RETURN, Factor, Factors, differences
from calculations.readers.project.factors import factors_text
from cdmportal.core.figures import unit_text
from cdmportal.core.tables import Day, Label, Number, Row, Table, Text


class UnitlessNumber(Number):
    """A number whose unit is in another column."""

    def render(self, value: object, row: Row) -> str:
        return f"{value:,.12g}"


def _place_in_table(factor: Factor) -> int:
    """A country's own values come first. The lists by country and the IPCC's tables are long, and last."""
    if factor.country:
        return 2 if factor.key.endswith(("/adaptation share", EQUITY_RETURN)) else 0
    return 3 if factor.key[0].isupper() else 1


def factors_table(factors: Factors, link: Callable[[Factor], str] | None = None) -> Table:
    columns = {
        "key": Text("Factor", link="url", wide=True),
        "number": UnitlessNumber("Value"),
        "unit": Text("Unit"),
        "country": Text("Country"),
        "start": Day("From"),
        "end": Day("To"),
        "source": Label("Source", wide=True),
        "state": Text("Note"),
    }
    in_order = sorted(factors.entries, key=_place_in_table)
    rows = (
        {
            **vars(factor),
            "url": link(factor) if link else "",
            "unit": unit_text(factor.unit),
            "country": countries.names().get(factor.country, "All"),
            "start": factor.first_day,
            "end": factor.last_day,
            "state": "" if factor.confirmed else "Unconfirmed",
        }
        for factor in in_order
    )
    return Table(
        "factors", "Default factors", columns, rows, export=lambda: factors_text(factors).encode("utf-8-sig")
    )


def changes_table(old: Factors, new: Factors) -> Table:
    columns = {
        "what": Text("Factor", wide=True),
        "before": Text(f"In version {old.version}", wide=True),
        "after": Text("Now", wide=True),
    }
    rows = map(vars, differences(old, new))
    return Table(
        "changes", "Changed factors", columns, rows, empty=f"Nothing differs from version {old.version}."
    )
