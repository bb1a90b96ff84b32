import pytest

from cdmportal.core import charts
from cdmportal.runs.charts import ranking


@pytest.mark.parametrize(
    ("name", "shown"), [("Unit\x01A", "Unit A"), ("Unit " + "𠀀" * 90, "Unit "), ("𠀀", "𠀀")]
)
def test_any_name_can_be_charted(name, shown):
    assert f">1. {shown}" in charts.as_svg(ranking([(name, 0.4, True)], None, 700), 700)
