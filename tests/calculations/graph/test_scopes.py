import json
import zipfile
from datetime import date
from io import BytesIO

import pytest

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.graph.quantity import scope, stated, variant
from calculations.graph.scopes import Scope
from calculations.graph.trace import Trace
from tests.support import zip_of

QUARTER = Span(date(2021, 1, 1), date(2021, 3, 31))
SCOPES = {
    "": Scope(),
    "2021": Scope(span=Span.year(2021)),
    "Historical year 1": Scope("Historical year 1"),
    "31 Feb 2021": Scope("31 Feb 2021"),
    "Oil (heavy)": Scope("Oil (heavy)"),
    "(estimate)": Scope(variant="estimate"),
    "Inlet, Feb 2020 (estimate)": Scope("Inlet", Span.month(2020, 2), variant="estimate"),
    "5 Mar 2021 – 31 Jan 2022": Scope(span=Span(date(2021, 3, 5), date(2022, 1, 31))),
    "Oil, heavy, Jan – Mar 2021": Scope("Oil, heavy", QUARTER),
    "Jan – Mar 2021, with the values from 1 Mar 2021, without the yearly limit": Scope(
        "", QUARTER, date(2021, 3, 1), is_unlimited=True
    ),
}


@pytest.mark.parametrize("text", SCOPES)
def test_a_scope_prints_as_the_text_that_format_1_stored_and_loads_from_it(text):
    node = {"op": "given", "value": 1, "name": ["x", "X", "t", text], "sources": [{"kind": "entry"}]}
    stored = zip_of({"graph.json": json.dumps({"format": 1, "rows": [], "nodes": [node]}), "columns": b""})
    assert str(SCOPES[text]) == text
    assert Trace.from_bytes(stored).nodes[0].name.scope == SCOPES[text]


def test_a_stored_scope_keeps_its_parts_whatever_its_subject_looks_like():
    with variant("estimate"), scope("Unit 1, 2009"):
        plant = stated(1, "x", "X", "t", Source("entry"))
        with scope(QUARTER, values_from=date(2021, 3, 1), is_unlimited=True):
            days = stated(2, "x", "X", "t", Source("entry"))
    stored = Trace([plant, days]).to_bytes()
    assert json.loads(zipfile.ZipFile(BytesIO(stored)).read("graph.json"))["format"] == 2
    assert [node.name.scope for node in Trace.from_bytes(stored).nodes] == [
        Scope("Unit 1, 2009", variant="estimate"),
        Scope("", QUARTER, date(2021, 3, 1), is_unlimited=True, variant="estimate"),
    ]


def test_a_trace_of_a_later_format_is_refused():
    stored = zip_of({"graph.json": json.dumps({"format": 3, "rows": [], "nodes": []}), "columns": b""})
    with pytest.raises(ValueError, match="format 3"):
        Trace.from_bytes(stored)
