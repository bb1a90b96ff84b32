import pytest

from calculations.common.formatting import mid_sentence, rounded, with_subscripts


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


def test_a_formula_keeps_its_capital_inside_a_sentence():
    assert [mid_sentence(label) for label in ("CO2 factor", "Net energy")] == ["CO2 factor", "net energy"]


def test_gases_get_subscripts_but_the_names_of_columns_do_not():
    assert with_subscripts("N2O in t CO2e (C_N2O_GE, EF_CO2)") == "N₂O in t CO₂e (C_N2O_GE, EF_CO2)"
