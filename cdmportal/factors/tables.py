import hashlib
from collections.abc import Callable

from calculations.common import countries
from calculations.defaults import Factor, Factors, differences
from calculations.readers.project.factors import factors_text
from cdmportal.core.figures import unit_text
from cdmportal.core.tables import Day, Number, Row, Table, Text


class Plain(Number):
    """A number whose unit is in another column."""

    def render(self, value: object, row: Row) -> str:
        return f"{value:,.12g}"


def handle(factor: Factor) -> str:
    """Names a row in an address, for as long as nobody changes it."""
    return hashlib.sha256(repr(factor).encode()).hexdigest()[:16]


def factors_listing(factors: Factors, link: Callable[[Factor], str] | None = None) -> Table:
    columns = {
        "key": Text("Factor", link="url", wide=True),
        "number": Plain("Value"),
        "unit": Text("Unit"),
        "country": Text("Country"),
        "start": Day("From"),
        "end": Day("To"),
        "source": Text("Source", wide=True),
        "state": Text("Note"),
    }
    # The IPCC's tables are long and seldom change, so they come last.
    in_order = sorted(factors.entries, key=lambda it: (not it.country, it.key[0].isupper()))
    rows = (
        {
            **vars(it),
            "url": link(it) if link else "",
            "unit": unit_text(it.unit),
            "country": countries.names().get(it.country, "All"),
            "start": it.first_day,
            "end": it.last_day,
            "state": "" if it.confirmed else "Unconfirmed",
        }
        for it in in_order
    )
    return Table(
        "factors", "Default factors", columns, rows, export=lambda: factors_text(factors).encode("utf-8-sig")
    )


def changes_listing(old: Factors, new: Factors) -> Table:
    columns = {
        "what": Text("Factor", wide=True),
        "before": Text(f"In version {old.version}", wide=True),
        "after": Text("Now", wide=True),
    }
    rows = map(vars, differences(old, new))
    return Table(
        "changes", "Changed factors", columns, rows, empty=f"Nothing differs from version {old.version}."
    )
