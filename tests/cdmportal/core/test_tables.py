from datetime import date

import pytest

from calculations.common.periods import Span
from cdmportal.accounts.models import Organisation
from cdmportal.core.tables import Number, QueryTable, Table, Text

COLUMNS = {"name": Text("Name"), "span": Text("Period"), "share": Number("Share", "%")}
ROWS = [
    {"name": "I.B.VALLEY 4", "span": Span(date(2021, 4, 1), date(2021, 4, 30)), "share": 0.5},
    {"name": "Korba", "span": Span(date(2021, 1, 1), date(2021, 1, 31)), "share": None},
    {"name": "Talcher", "span": Span(date(2021, 2, 1), date(2021, 2, 28)), "share": -0.25},
]


def names(rf, table, query):
    table.configure(rf.get(f"/?{query}"))
    return [row["name"] for row in table.page_rows()]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("t-sort=share", ["Korba", "Talcher"]),
        ("t-sort=-share", ["I.B.VALLEY 4", "Talcher"]),
        # By their text, April would come first.
        ("t-sort=span", ["Korba", "Talcher"]),
        ("t-sort=unknown&t-page=99", ["Talcher"]),
        ("t-filter=ib+valley", ["I.B.VALLEY 4"]),
    ],
)
def test_rows_in_memory_sort_filter_and_page(rf, query, expected):
    assert names(rf, Table("t", "Plants", COLUMNS, ROWS, per_page=2), query) == expected


def test_a_download_has_every_matching_row_and_a_filtered_table_no_total(rf):
    table = Table("t", "Plants", COLUMNS, ROWS, per_page=1, totals={"share": 0.25})
    table.configure(rf.get("/?t-filter=al"))
    lines = table.export().decode("utf-8-sig").splitlines()
    assert [line.split(",")[0] for line in lines] == ["Name", "I.B.VALLEY 4", "Talcher"]
    assert float(lines[2].split(",")[2]) == -25 and table.totals() == []


def test_a_query_table_builds_only_the_rows_on_its_page(rf, db):
    Organisation.objects.bulk_create(Organisation(name=f"Plant {number:02}") for number in range(30))
    built = []

    def row_of(organisation):
        built.append(organisation)
        return {"name": organisation.name}

    stored = Organisation.objects.all()
    table = QueryTable(
        "t", "Plants", COLUMNS, stored, row_of, orders={"name": "name"}, search=["name"], per_page=2
    )
    assert names(rf, table, "t-sort=-name&t-sort=share&t-filter=plant+2&t-page=2") == ["Plant 27", "Plant 26"]
    assert (len(built), table.size, table.paginator.count) == (2, 30, 12)
    assert [bool(heading.sort_url) for heading in table.headings()] == [True, False, False]
