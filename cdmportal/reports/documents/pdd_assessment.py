"""A crediting period's stored assessment, as the design document prints it."""

from collections.abc import Collection, Sequence
from typing import Any

from calculations.common.formatting import UNDEFINED, precise, with_subscripts
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.model.period_model import TONNES
from cdmportal.core import charts
from cdmportal.reports.documents.basis import Basis, Row
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
    Facts,
    Heading,
    Paragraph,
    Table,
    Text,
    bold,
    gap,
    muted,
    pieces,
    prose,
    table_or,
)
from cdmportal.reports.documents.equations import behind, formulas
from cdmportal.reports.documents.wording import amount, column_heading, number, with_unit

MOST_PARTS = 7


def _said(requirement: Row) -> Text:
    choice = requirement["choice"] if requirement["choice"] not in requirement["why"] else ""
    said = pieces(bold(f"{choice}. ") if choice else "", requirement["justification"])
    why = with_subscripts(requirement["why"])
    if requirement["answerable"]:
        return pieces(said, "\n" * bool(said), gap(why.removesuffix(".")))
    return pieces(said, muted("\n" * bool(said) + why) if said else why)


def requirements(period: Row, only: Collection[str] | None = None) -> Blocks:
    """All of the checklist, or those of it with these ids."""
    rows = [
        [
            pieces(with_subscripts(it["text"]), muted(f"\n{it['where']} ({it['id']})")),
            bold("Not met") if it["state"] == "not met" else it["state"].capitalize(),
            _said(it),
        ]
        for it in period.get("requirements", ())
        if only is None or it["id"] in only
    ]
    if rows or only is None:
        yield table_or(gap("the methodology's conditions"), "", ["Requirement", "State", "Grounds"], rows)


def entries(caption: str, found: Sequence[Row]) -> Blocks:
    if rows := [
        [with_subscripts(it["label"]), it["text"], it["source"] or UNDEFINED]
        for it in found
        if not it["is_prose"]
    ]:
        yield Table(caption, ["Input", "Value", "Source"], rows)
    for it in found:
        if it["is_prose"]:
            yield Paragraph(pieces(bold(f"{with_subscripts(it['label'])}: "), it["text"]))


def boundary(found: Row) -> Blocks:
    yield Paragraph(with_subscripts(found["extent"]))
    rows = [
        [
            it["side"],
            with_subscripts(it["source"]),
            *("Yes" if counts else "No" for counts in it["gases"].values()),
            with_subscripts(it["reason"]),
        ]
        for it in found["sources"]
    ]
    gases = map(with_subscripts, found["sources"][0]["gases"] if rows else ())
    headings = ["Scenario", "Source", *gases, "Reason"]
    yield table_or(gap("the sources and gases in the boundary"), "Sources and gases", headings, rows)


def alternatives(assessment: Row) -> Blocks:
    found = assessment.get("alternatives", ())
    yield table_or(
        gap("the alternatives, each with its technology, and whether the law and barriers allow it"),
        "The alternatives",
        ["Alternative", "Kind", "Emissions", "Outcome"],
        (
            [
                it["name"],
                with_subscripts(it["kind_label"]),
                amount(it["emissions"]) if it["emissions"] else UNDEFINED,
                it["fate"],
            ]
            for it in found
        ),
        [2],
    )
    for it in found:
        yield Heading(it["name"], 3)
        described = "".join(each["text"] for each in it["inputs"] if each["key"] == "description")
        yield from prose(described, "its description")
        yield from entries("", [each for each in it["inputs"] if each["key"] != "description"])
    if found:
        baseline = assessment["baseline"]
        yield Heading("The baseline", 3)
        yield Paragraph(
            pieces(bold(f"{baseline['name']}. "), baseline["why"])
            if baseline["name"]
            else gap(baseline["why"].removesuffix("."))
        )
        yield from entries("What it settles", baseline["settles"])


def investment(basis: Basis, assessment: Row) -> Blocks:
    yield from entries("Terms of the comparison", assessment.get("analysis", ()))
    if not (found := assessment.get("investment")):
        settled = assessment.get("baseline", {}).get("name")
        yield Paragraph(
            "The baseline is settled without an investment analysis."
            if settled
            else gap("the investment analysis")
        )
        return
    appraised, key = found["alternatives"], found["indicator"]
    figures = {each: figure for it in appraised for each, figure in it["figures"].items()}
    names = [node.name for figure in figures.values() if (node := basis.node(figure)).name]
    yield Table(
        f"The comparison, at a discount rate of {amount(found['discount_rate'])}",
        ["Alternative", *(column_heading(name.label, name.unit) for name in names)],
        [
            [
                pieces(it["name"], bold(" (best)") if it["name"] in found["best"] else ""),
                *(number(it["figures"].get(figure)) for figure in figures),
            ]
            for it in appraised
        ],
        range(1, len(figures) + 1),
    )
    yield from (Paragraph(f"{it['name']}: {it['note']}", "note") for it in appraised if it["note"])
    present = [basis.node(figure) for it in appraised for figure in it["present"].values()]
    yield from formulas(behind((basis.node(it["figures"][key]) for it in appraised), set(present)))
    parts = [part for part in found["parts"] if any(part in it["present"] for it in appraised)]
    yield Table(
        "Present values",
        ["Alternative", *(column_heading(**found["parts"][part]) for part in parts)],
        [[it["name"], *(number(it["present"].get(part)) for part in parts)] for it in appraised],
        range(1, len(parts) + 1),
    )
    yield Paragraph("Each is the sum of a yearly flow, discounted to year 0. Annex 4 has the flows.", "note")
    if sensitivity := found["sensitivity"]:
        yield from _sensitivity(sensitivity, found["indicator_label"])


def _sensitivity(found: Row, label: str) -> Blocks:
    def end(it: Row) -> Text:
        winners = " and ".join(it["winners"])
        return pieces(
            number(it["own"]),
            muted(f" against {number(it['rival_figure'])}"),
            "" if it["winners"] == [found["first"]] else bold(f"\nBest: {winners}"),
        )

    def turning(it: Row | None) -> str:
        if not it:
            return "None found"
        at = f", at {with_unit(precise(it['at'], digits=4), it['unit'])}" if it["at"] is not None else ""
        return f"{'+' * (it['change']['value'] > 0)}{amount(it['change'])}{at}: {it['winner']}"

    reach, unit = amount(found["range"]), found["lead_unit"]
    yield Table(
        f"Sensitivity: {label.lower()} of “{found['first']}” against its nearest rival"
        + f", in {unit}" * bool(unit),
        ["Input", f"{reach} lower", f"{reach} higher", "The winner changes at"],
        [
            [it["label"], end(it["low"]), end(it["high"]), turning(it["turning_point"])]
            for it in found["cases"]
        ],
    )
    yield Paragraph(
        "The ranking holds throughout."
        if found["holds"]
        else f"The ranking does not hold. These can win: {'; '.join(found['winners'])}."
    )


def cash_flows(assessment: Row) -> Blocks:
    found = assessment["investment"]
    headings = {**found["parts"], "net": {"label": "Net flow", "unit": found["currency"]}}
    for it in found["alternatives"]:
        flows = {part: values for part, values in it["cash_flows"].items() if any(values) or part == "net"}
        for first in range(0, len(flows), MOST_PARTS):
            parts = list(flows)[first : first + MOST_PARTS]
            rows = zip(*(flows[part] for part in parts), strict=True)
            yield Table(
                it["name"] + ", continued" * bool(first),
                ["Year", *(column_heading(**headings[part]) for part in parts)],
                [
                    [str(year), *(number({"value": each, "unit": ""}) for each in row)]
                    for year, row in enumerate(rows)
                ],
                range(len(parts) + 1),
            )


def additionality(basis: Basis, assessment: Row) -> Blocks:
    if not assessment:
        yield Paragraph(gap("why the project is additional, and whether it is common practice"))
        return
    for key, label in (("steps", "Against the alternatives"), ("practice", "Common practice")):
        it = assessment["additionality"][key]
        why = gap(it["why"].removesuffix(".")) if it["state"] == "open" else it["why"]
        yield Paragraph(pieces(bold(f"{label}: {it['state']}. "), why))
    yield from entries("The survey of common practice", assessment["practice_inputs"])
    if practice := assessment["practice"]:
        yield from formulas([basis.node(practice["F"])])
        if practice["plants"]:
            yield Table(
                f"Plants of like size in {practice['fleet']}",
                ["Plant", "Fuel", column_heading("Capacity", "MW"), "How it differs"],
                [
                    [
                        it["name"],
                        it["fuel"],
                        precise(it["capacity"], digits=5),
                        it["differs"] or "It does not",
                    ]
                    for it in practice["plants"]
                ],
                [2],
            )


def estimate(assessment: Row) -> Blocks:
    yield from entries("What is expected", assessment.get("estimate_inputs", ()))
    if not (found := assessment.get("estimate")):
        yield Paragraph(gap("the ex ante estimate"))
        return
    rows = [
        [str(Span.from_dict(it)), *(number(it[key]) for key in EMISSIONS), with_subscripts(it["binding"])]
        for it in found["years"]
    ]
    yield Table(
        "The estimate, by year",
        [
            "Year",
            *(column_heading(label, TONNES, key) for key, label in EMISSIONS.items()),
            "Baseline set by",
        ],
        [*rows, ["Total", *(number(found["totals"][key]) for key in EMISSIONS), ""]],
        range(1, 5),
        ends_in_total=True,
    )
    yield Facts([("Mean yearly reductions", amount(found["mean"]))])
    label = "Estimated reductions"
    values = [
        {"period": str(Span.from_dict(it)), "series": label, "value": it["ER"]["value"]}
        for it in found["years"]
    ]
    yield Chart(label, charts.bars(values, {label: charts.ACCENT}, CHART_WIDTH, height=180))


def renewal(assessment: Row) -> Blocks:
    def shown(value: Any) -> str:
        return amount(value) if isinstance(value, dict) else str(value or UNDEFINED)

    rows = (
        [with_subscripts(it["label"]), shown(it["old"]), shown(it["new"])]
        for it in assessment.get("renewal") or ()
    )
    yield table_or(gap("what was redone for the renewal"), "", ["", "The period before", "This period"], rows)
