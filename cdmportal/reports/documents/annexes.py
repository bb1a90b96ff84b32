"""What every report ends with: the run's checks, the readings of the text, and the evidence."""

from calculations.common.formatting import rounded, with_subscripts
from calculations.common.periods import Span
from cdmportal.reports.documents.basis import Basis
from cdmportal.reports.documents.document import (
    Block,
    Blocks,
    Heading,
    Paragraph,
    Table,
    Text,
    bold,
    gap,
    muted,
    pieces,
    table_or,
)
from cdmportal.verification.services.readiness import self_explanatory


def checks(basis: Basis) -> Block:
    def explanation(check: dict[str, str]) -> Text:
        if said := basis.explanations.get(check["message"]):
            return said
        if check["level"] == "error":
            return muted("It must be mended.")
        return (
            muted("None is needed.")
            if check["code"] in self_explanatory(basis.methodology)
            else gap("the explanation, which is asked for on submission")
        )

    rows = (
        [
            pieces(bold(f"{it['level'].capitalize()}. "), it["message"], muted(f" ({it['code']})")),
            explanation(it),
        ]
        for it in basis.summary["checks"]
    )
    return table_or(
        "The run has no error and no warning.", "", ["Check", "The participant's explanation"], rows
    )


def notes(basis: Basis) -> Blocks:
    """The run's checks and overrides, and what every reader should know of the methodology."""
    yield checks(basis)
    # A run that an earlier version stored has no such list.
    if found := basis.summary.get("overrides"):
        rows = [
            [entry["description"], f"Against {entry['against']}", _effect(entry["tonnes"])] for entry in found
        ]
        header = ["Value or choice", "Comparison", "Effect\nt CO₂e"]
        yield Table("Optional values that raise the reductions of the whole run", header, rows, [2])
    if notice := basis.methodology.notice:
        yield Paragraph(pieces(bold(f"About {basis.methodology.code}. "), notice))


def _effect(effect: float | None) -> str:
    if effect is None:
        return "Not measured"
    return "None" if abs(effect) < 0.5 else f"{'+' * (effect > 0)}{rounded(effect, '')}"


def readings(basis: Basis) -> Blocks:
    calculated = bool(basis.summary["years"])
    yield Paragraph(
        "Where the methodology is misprinted, silent or ambiguous, the calculation reads it as follows."
        + " The effect is on the reductions of the whole run, against the other reading." * calculated
    )
    header = ["The text", "What is done, and why", "Effect\nt CO₂e"][: 2 + calculated]
    rows: list[tuple[Text, ...]] = [
        (
            pieces(bold(f"{with_subscripts(it['title'])}. "), with_subscripts(it["printed"])),
            pieces(with_subscripts(f"{it['done']} "), muted(with_subscripts(it["why"]))),
            _effect(it["effect"]),
        )[: len(header)]
        for it in basis.summary["register"]
    ]
    yield table_or("There is no such point.", "", header, rows, [2])


def evidence(basis: Basis) -> Block:
    rows = (
        [
            it["title"],
            ", ".join(filter(None, (it.get("of"), str(Span.from_dict(it)) if "start" in it else "")))
            or "The project",
            it["file"],
            it["sha256"][:12],
        ]
        for it in basis.evidence
    )
    return table_or(gap("the evidence"), "", ["Evidence", "Supports", "File", "SHA-256 begins"], rows)


def annexes(basis: Basis) -> Blocks:
    yield Heading("Annex 1. Checks of the calculation")
    yield from notes(basis)
    yield Heading("Annex 2. Readings of the methodology")
    yield from readings(basis)
    yield Heading("Annex 3. Evidence")
    yield evidence(basis)
