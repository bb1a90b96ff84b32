import pytest

from calculations.common.formatting import rounded


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (132.5, "t", "133"),
        (133.5, "t", "134"),
        (-0.5, "t", "−1"),
        (132.49, "t", "132"),
        (0.25, "t N2O", "0.3"),
    ],
)
def test_a_half_is_rounded_away_from_zero_as_in_a_spreadsheet(value, unit, text):
    assert rounded(value, unit) == text
