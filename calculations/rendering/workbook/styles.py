"""These are the styles and the number formats of the workbook's cells."""

import math

import numpy as np
from numpy.typing import ArrayLike

from calculations.common.sources import Source

ACCENT, MUTED = "#1F4E5F", "#595959"
FONT = {"font_name": "Arial", "font_size": 10}
_LINE = {"bottom": 1, "bottom_color": "#D9D9D9"}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "text_wrap": True}
_BAND = {"bg_color": "#E4EDF0", "text_wrap": True}
STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": ACCENT},
    "about": {"font_color": MUTED},
    "header": _HEADER,
    "band": {**_BAND, "bold": True},
    "caption": {**_BAND, "font_color": MUTED, "font_size": 9},
    "text": {**_LINE, "text_wrap": True},
    "symbol": {**_LINE, "bold": True},
    "source": {**_LINE, "font_color": MUTED, "font_size": 9, "text_wrap": True},
    "error": {**_LINE, "bold": True, "font_color": "#B00020", "text_wrap": True},
    "jump": {**_LINE, "font_color": ACCENT, "underline": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": "#D9CFA0"},
    "fixed": {**_LINE, "bg_color": "#EDEDED"},
    "formula": _LINE,
    "link": {**_LINE, "font_color": "#1B6B35", "italic": True},
    "total": {"bold": True, "top": 1, "bottom": 6},
}
CHARACTERS_PER_WIDTH = {"header": 0.98, "band": 0.98, "error": 0.98, "caption": 1.15, "source": 1.2}
LEFT_OUT = {"font_strikeout": True, "font_color": "#B00020"}
TABS = {"report": ACCENT, "inputs": "#E0B400", "figures": "#7F9FAA"}
WHOLE_UNITS = ("credits", "plants")
TONNES = ("t CO2", "t CO2e")


def given_style(source: Source) -> str:
    return "fixed" if source.kind == "rule" else "input"


def number_format(values: ArrayLike, unit: str, *, is_given: bool = False) -> str:
    """Return one format for figures that stand together. Given values show the decimals that they need."""
    if unit in WHOLE_UNITS:
        return "#,##0"
    sizes = np.abs(np.atleast_1d(np.asarray(values, dtype=np.float64))) * (100 if unit == "%" else 1)
    sizes = sizes[np.isfinite(sizes)]
    digits = math.floor(math.log10(sizes.max())) + 1 if sizes.any() else 4
    if digits < -6:
        return "0.000E+00"
    if is_given:
        most = max(2, 6 - digits)
        needed = (
            count for count in range(most) if np.allclose(sizes.round(count), sizes, rtol=1e-12, atol=0)
        )
        decimals = max(next(needed, most), 0 if digits > 3 else 1)
    else:
        decimals = 2 if unit == "%" else 1 if unit in TONNES and digits > 1 else max(1, 5 - digits)
    return f"#,##0{'.' if decimals else ''}{'0' * decimals}{'%' if unit == '%' else ''}"
