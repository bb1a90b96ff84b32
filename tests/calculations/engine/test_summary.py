"""The loader of stored results: it loses nothing, and it opens what the first release stored."""

import gzip
import json
import zipfile
from datetime import date

import msgspec
import pytest

from calculations import calculate, read_project
from calculations.common.periods import Span
from calculations.engine.exhibits import load_exhibits
from calculations.engine.summary import Headline, load_claims, load_summary
from calculations.graph.figures import Figure, map_figures
from calculations.graph.traced import instances, unlinked
from tests.assessments import assessed
from tests.support import EXAMPLE, EXAMPLES, Example
from tests.upgrades.keep import HERE

NAMES = ["acm0013-by-hand", "acm0011-by-hand", "am0021-by-hand"]


def stored(result):
    return json.loads(json.dumps(result.linked(result.trace())))


@pytest.fixture
def document():
    return stored(calculate(read_project(EXAMPLE)))[0]


@pytest.mark.parametrize("name", NAMES)
def test_every_stored_figure_is_loaded_with_its_node(name, tmp_path):
    example = Example(tmp_path / name, EXAMPLES / name)
    assessed(example)
    result = calculate(example.read())
    summary, exhibits = stored(result)
    figures = list(instances([load_summary(summary), load_exhibits(exhibits)], Figure))
    assert len(figures) == json.dumps([summary, exhibits]).count('"node"')
    nodes = result.trace().nodes
    assert [figure.number for figure in figures] == pytest.approx(
        [float(nodes[figure.node]) for figure in figures], nan_ok=True
    )
    assert load_summary(summary).checks == tuple(result.checks)
    assert unlinked(summary) == result.as_dict()


def test_years_periods_and_vintages_are_alike(document):
    summary = load_summary(document)
    assert summary.years[0].span == Span.year(2021)
    for table in ("years", "monitoring_periods", "vintages"):
        assert sum(period.credits.value for period in summary.periods(table)) == 581_610
    headline = Headline.load(json.loads(json.dumps(Headline.of(summary).as_json())))
    assert (headline.through, headline.credits.value) == (date(2022, 12, 31), 581_610)
    assert round(headline.vintages[2021].value) == 239_611
    assert map_figures(summary, lambda figure: Figure(0, "", figure.node)).totals.ER.value == 0


def test_the_results_of_the_first_release_load():
    with zipfile.ZipFile(HERE / "0.1.0" / "data-folder.zip") as archive:
        contents = [archive.read(name) for name in archive.namelist()]
    documents = [json.loads(gzip.decompress(data)) for data in contents if data.startswith(b"\x1f\x8b")]
    summaries = [load_summary(document) for document in documents if "register" in document]
    assert {summary.methodology for summary in summaries} == {"ACM0013", "ACM0011", "AM0021"}
    assert 581_610 in [summary.totals.credits.value for summary in summaries]
    exhibits = [load_exhibits(document)[0] for document in documents if isinstance(document, list)]
    assert any(period.sample for period in exhibits) and any(period.trimming for period in exhibits)


def test_format_1_had_the_calculated_credits_in_the_place_of_the_verified_ones(document):
    del document["overrides"]
    first = document["monitoring_periods"][0]
    first |= {"verified_credits": first["credits"] | {"value": 7}, "credits": first["credits"] | {"value": 9}}
    period = load_summary(document).monitoring_periods[0]
    assert (period.credits.value, period.credits_calculated.value) == (7, 9)
    assert load_claims(unlinked(document)).monitoring_periods[0].credits == 7


@pytest.mark.parametrize("change", [{"format": 3}, {"format": []}, {"checks": 1}, {"years": [{}]}])
def test_a_newer_format_or_another_shape_is_refused(document, change):
    with pytest.raises(msgspec.ValidationError):
        load_summary(document | change)
