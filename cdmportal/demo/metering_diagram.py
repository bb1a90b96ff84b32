"""The demo's monitoring report shows a diagram of an invented plant's meters, which is drawn here."""

import io
from itertools import pairwise

from PIL import Image, ImageDraw, ImageFont

from cdmportal.core import charts

WIDTH, HEIGHT, SCALE = 1000, 400, 2
Point = tuple[int, int]
# Each piece of equipment has the left, top, right and bottom of its box.
EQUIPMENT = {
    "Coal yard": (20, 90, 130, 150),
    "Oil tank": (20, 250, 130, 310),
    "Boiler": (380, 90, 490, 310),
    "Turbine and\ngenerator": (550, 170, 670, 230),
    "Auxiliary\nloads": (650, 275, 760, 330),
    "Grid": (895, 170, 985, 230),
}
FLOWS: tuple[tuple[Point, ...], ...] = (
    ((130, 120), (380, 120)),
    ((130, 280), (380, 280)),
    ((490, 200), (550, 200)),
    ((670, 200), (895, 200)),
    ((705, 200), (705, 275)),
)
# Each point of measurement has its mark, its place, its name and what it gives.
METERS = (
    ("M2", (195, 120), "Belt scale", "quantity"),
    ("S", (290, 120), "Sampler", "analysis"),
    ("M3", (240, 280), "Oil meter", "quantity"),
    ("M1", (790, 200), "Export meter", "net generation"),
)


def metering_diagram() -> bytes:
    picture = Image.new("RGB", (WIDTH * SCALE, HEIGHT * SCALE), "white")
    draw = ImageDraw.Draw(picture)

    def scaled(*numbers: int) -> list[int]:
        return [number * SCALE for number in numbers]

    def write(text: str, x: int, y: int, colour: str = charts.INK, size: int = 15) -> None:
        font = ImageFont.load_default(size * SCALE)
        draw.text((x * SCALE, y * SCALE), text, colour, font, anchor="mm", align="center")

    draw.rounded_rectangle(scaled(345, 45, 860, 350), 12 * SCALE, outline=charts.MUTED, width=SCALE)
    write("Project boundary", 785, 62, charts.MUTED, 14)
    for flow in FLOWS:
        for (left, top), (x, y) in pairwise(flow):
            draw.line(scaled(left, top, x, y), charts.INK, 2 * SCALE)
            head = (x, y, x - 12, y - 6, x - 12, y + 6) if y == top else (x, y, x - 6, y - 12, x + 6, y - 12)
            draw.polygon(scaled(*head), charts.INK)
    for name, (left, top, right, bottom) in EQUIPMENT.items():
        draw.rounded_rectangle(scaled(left, top, right, bottom), 6 * SCALE, charts.RULE, charts.INK, SCALE)
        write(name, (left + right) // 2, (top + bottom) // 2)
    for mark, (x, y), name, gives in METERS:
        draw.ellipse(scaled(x - 19, y - 19, x + 19, y + 19), charts.ACCENT)
        write(mark, x, y, "white")
        write(name, x, y - 34)
        write(gives, x, y + 34, charts.MUTED, 14)
    write("An invented plant, drawn for the demo", WIDTH // 2, 380, charts.MUTED, 14)
    picture.save(output := io.BytesIO(), "PNG")
    return output.getvalue()
