"""Random tables in random dialects give their values or a refusal; damaged files never give a traceback."""

import contextlib
import csv
import io
import random
import re
import zipfile
from collections import Counter
from datetime import date

import pytest

from calculations import InputError
from calculations.common.periods import Span
from calculations.readers.fleets.fleet import read_fleet
from tests.calculations.readers.files import file_of, ods, read, workbook, xls
from tests.calculations.readers.fleets.test_cea import edition
from tests.calculations.readers.test_forms import FORMS
from tests.calculations.series.streams import source_of
from tests.support import EXAMPLE, EXAMPLES, zip_of

COLUMNS = {
    ("", "EG"): (["EG", "Net generation", "NET GEN"], "MWh"),
    ("Lignite", "FC"): (["Lignite", "brown coal consumption", "Lignite burnt"], "t"),
    ("Lignite", "GCV"): (["Lignite GCV", "GCV of lignite"], "kcal/kg"),
    ("Residual Fuel Oil", "FC"): (["HFO", "Furnace oil used"], "t"),
}
MONTHS = ["%Y-%m", "%b-%y", "%B %Y", "%m/%Y", "%Y%m"]
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%m/%d/%y"]


def written_number(number, decimals, mark, group, indian):
    whole, _, fraction = f"{number:.{decimals}f}".partition(".")
    whole = re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)" if indian else r"(?<=\d)(?=(\d{3})+$)", group, whole)
    return whole + mark + fraction if fraction else whole


def random_file(rng):
    """Its bytes, its values, and the settings that say how it was written."""
    kind = rng.choice([",", ";", "\t", "|", workbook, xls, ods])
    # In a file that commas part, a point is the decimal mark: the manual says so.
    mark = "." if kind == "," else rng.choice(".,")
    group = rng.choice(["", "", " ", "\xa0", "'", "," if mark == "." else "."])
    indian, as_text = group == "," and rng.random() < 0.5, isinstance(kind, str) or rng.random() < 0.4
    year, months = rng.randint(2005, 2030), sorted(rng.sample(range(1, 13), rng.randint(1, 5)))
    style = rng.choice(MONTHS + DAYS)
    days = [date(year, month, rng.randint(2, rng.choice([12, 27]))) for month in months]
    spans = [Span(day, day) if style in DAYS else Span.month(year, day.month) for day in days]
    values, columns = {}, []
    for key, (names, unit) in COLUMNS.items():
        decimals, size = rng.randint(0, 4), 10 ** rng.randint(1, 8)
        numbers = [round(rng.uniform(1, size), decimals) for _ in spans]
        values |= {(*key, span): number for span, number in zip(spans, numbers, strict=True)}
        cells = [
            written_number(number, decimals, mark, group, indian) if as_text else number for number in numbers
        ]
        columns.append([rng.choice([str, str.upper, str.lower])(rng.choice(names)), unit, *cells])
    columns += [["Remarks", "", *(rng.choice(["", "ok", "see, note 1"]) for _ in spans)]] * rng.randint(0, 1)
    as_dates = style in DAYS and not as_text
    columns.append(["Period", "", *(day if as_dates else day.strftime(style) for day in days)])
    rng.shuffle(columns)
    if rng.random() < 0.5:
        columns = [[f"{name} ({unit})" if unit else name, *cells] for name, unit, *cells in columns]
    if rng.random() < 0.25:
        rows = sorted(columns, key=lambda column: column[0] != "Period")
    else:
        rows = [list(row) for row in zip(*columns, strict=True)]
    margin = [""] * rng.randint(0, 1)
    above = rng.choice([[], [["Café report"]], [["Report for", "2013"], []]])
    below = rng.choice([[], [[], ["Source: our own meters"]]])
    rows = [*above, *(margin + row for row in rows), *below]
    settings = {"decimal_mark": mark, "date_order": "month" if style.startswith("%m/%d") else "day"}
    if not isinstance(kind, str):
        return kind(rows), values, settings
    text = io.StringIO()
    csv.writer(text, delimiter=kind, lineterminator=rng.choice(["\n", "\r\n", "\r"])).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), values, settings


def values_in(data, **settings):
    readings, fuels, _ = read(data, **settings)
    found = {("", reading.symbol, reading.span): reading.measure.number for reading in readings}
    return found | {
        (row.fuel.name, key, row.span): measure.number
        for row in fuels
        for key, measure in row.measures.items()
    }


def test_a_random_table_gives_its_values_or_a_refusal_but_never_other_values():
    outcomes = Counter()
    for seed in range(400):
        data, values, settings = random_file(random.Random(seed))
        for name, given in {"bare": {}, "with settings": settings}.items():
            with contextlib.suppress(InputError):
                assert values_in(data, **given) == values, f"seed {seed}, {name}"
                outcomes[name] += 1
    # A reader that refused everything would pass the above.
    assert outcomes["bare"] > 320 and outcomes["with settings"] > 385


JUNK = [b",", b'"', b"\n", b"-", b"0", b"99999999", b"(", b"\xff", b"", b"\0", b"1e999", b"nan", b" "]
SAMPLES = {
    **{name: form if isinstance(form, bytes) else form.encode() for name, form in FORMS.items()},
    "fleet": (EXAMPLE / "fleet.csv").read_bytes(),
    "CEA": edition(),
    "series": (EXAMPLES / "am0021-by-hand" / "inlet.csv").read_bytes(),
}


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.9:
        # Damage to the archive itself would mostly stop at its checksums.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(
            [member for member in members if re.search("sheet2|content|styles|Strings|workbook", member)]
        )
        start, end = rng.choice(
            [match.span(1) for match in re.finditer(rb'[">]([^"<>= ]+)["<]', members[name])]
        )
        return zip_of({**members, name: members[name][:start] + rng.choice(JUNK) + members[name][end:]})
    for _ in range(rng.randint(1, 4)):
        at, junk = rng.randrange(len(data)), rng.choice([*JUNK, rng.randbytes(1), rng.randbytes(4)])
        data = data[:at] + junk + data[at + (len(junk) if data[0] > 127 else 1) :]
    return data


def read_series(data):
    return list(source_of(data, "a").blocks())


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_with_a_cause(name):
    rng, refusals = random.Random(name), []
    for _ in range(40):
        data = damaged(SAMPLES[name], rng)
        for reader in (read, read_series, lambda content: read_fleet(file_of(content))):
            try:
                reader(data)
            except InputError as error:
                refusals += error.problems
    assert refusals and all(problem.cause for problem in refusals)
