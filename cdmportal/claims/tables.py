"""A bridge as its page shows it: the table of its steps, the table of its differences, and its waterfall."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator

from calculations.common.formatting import counted, listed, whole_tonnes, with_subscripts
from calculations.common.periods import hull
from calculations.engine.ledger import EMISSIONS as LABELS
from calculations.graph.figures import Figure, Period
from calculations.outlook.waterfall import whole_parts
from calculations.verification.claims.values import EMISSIONS, Basis, Bridge, Step, Value
from cdmportal.claims.models import Claim
from cdmportal.core.charts import url_of
from cdmportal.core.figures import figure_link
from cdmportal.core.tables import Badge, Column, Number, Row, Table, Text, number_in
from cdmportal.overview.services import figures
from cdmportal.projects.shortcuts import source_url
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Submission

BASES: dict[Basis, str] = {"file": "The file", "stated": "Stated", "assumed": "Assumed", "rule": ""}
DIFFERENCES_IN_A_FINDING = 4


class Tonnes(Number):
    """Tonnes to two decimals, with which a bridge's steps add up. Its two ends have no sign."""

    def render(self, value: object, row: Row) -> str:
        tonnes = number_in(value) or 0
        sign = "+" if tonnes and row.get("style") != "end" else ""
        return f"{tonnes:{sign}z,.2f}".replace("-", "−")


class PartOfStep(Number):
    blank = ""


def _is_idle(step: Step) -> bool:
    """Return whether a differing value moves nothing. A row for each month of such would bury the real causes."""
    return step.kind == "value" and not (step.tonnes or any(step.emissions.values()))


def _source_text(value: Value) -> str:
    more = f", and {counted(value.rows - 1, 'more row')}" if value.rows > 1 else ""
    return f"{value.source}{more}" if value.source else ""


def value_text(value: Value) -> str:
    return f"{value.text} ({_source_text(value)})" if value.source else value.text


class OneSide(Column):
    """What one side has, with a link to its cell. Files that are not the project's have no `project_id`."""

    css_class = "wide"

    def __init__(self, label: str, project_id: int | None) -> None:
        super().__init__(label, orderable=False)
        self._project_id = project_id

    def render(self, value: object, row: Row) -> str:
        assert isinstance(value, Value)
        url, source = value.source and source_url(self._project_id, value.source), _source_text(value)
        link = format_html('<a href="{}">{}</a>', url, source) if url else source
        return format_html('{}<br><span class="small">{}</span>', with_subscripts(value.text), link)

    def export(self, value: object) -> str:
        assert isinstance(value, Value)
        return value_text(value)


class CauseColumn(Text):
    """A step's name, with its cause and its links below it."""

    def render(self, value: object, row: Row) -> str:
        if not isinstance(value, Step):
            return str(value)
        # Its name and the two values beside it say all about a plain step.
        is_plain = value.kind in ("value", "factor", "omitted", "added", "rounding") or not value.tonnes
        links = row["links"]
        assert isinstance(links, list)
        below = [*([] if is_plain else [with_subscripts(value.cause)]), *links]
        lines = format_html_join(" ", "{}", ([part] for part in below))
        return format_html(
            '<strong>{}</strong><br><span class="small">{}</span>', with_subscripts(value.label), lines
        )

    def export(self, value: object) -> str:
        return f"{value.label}. {value.cause}" if isinstance(value, Step) else str(value)


@dataclass(frozen=True)
class BridgeView:
    claim: Claim
    bridge: Bridge
    may_raise_findings: bool = False

    @cached_property
    def result(self) -> StoredResult:
        return StoredResult(self.claim.run)

    @cached_property
    def period(self) -> Period:
        return self.claim.period_in(self.result.summary)

    @property
    def gap(self) -> figures.Gap:
        tonnes, claimed = self.bridge.difference, self.bridge.statement.tonnes
        return figures.Gap(whole_tonnes(tonnes), tonnes / claimed if claimed > 0 else None)

    @property
    def steps(self) -> tuple[figures.Step, ...]:
        """The waterfall's steps, in whole tonnes that add up to the gap."""
        *causes, unexplained = self.bridge.steps
        bars = [(step.label, step.tonnes) for step in causes if step.kind != "rounding"]
        bars += [("Rounding", sum(step.tonnes for step in causes if step.kind == "rounding"))]
        bars += [(unexplained.label, unexplained.tonnes)]
        shown = whole_parts([tonnes for _, tonnes in bars], self.gap.tonnes)
        start, seen, steps = 0, Counter[str](), []
        for (label, _), tonnes in zip(bars, shown, strict=True):
            if tonnes or label == unexplained.label:
                # The chart tells its bars apart by their names.
                seen[label] += 1
                name = label if seen[label] == 1 else f"{label} ({seen[label]})"
                steps.append(figures.Step(name, "", start, tonnes, ""))
            start += tonnes
        return tuple(steps)

    @property
    def is_explained(self) -> bool:
        return not self.bridge.unexplained

    @property
    def verdict(self) -> str:
        if any(question.would_explain for question in self.bridge.questions):
            return "Another answer below would explain it"
        assumed = sum(step.basis == "assumed" for step in self.bridge.steps)
        return f"With {counted(assumed, 'assumed step')}" if assumed else ""

    def parts(self) -> Iterable[tuple[str, float | None, float, object]]:
        """Yield BE, PE, LE and ER: as claimed, as the claim's figures give them, and as the portal has them."""
        claimed = {**self.bridge.statement.emissions, "ER": self.bridge.statement.tonnes}
        for (symbol, label), tonnes in zip(LABELS.items(), self.bridge.recalculated.all, strict=True):
            yield label, claimed.get(symbol), tonnes, self.period.values[symbol]

    def _sides(self) -> dict[str, Column]:
        project_id = self.claim.project_id
        own_files = None if self.claim.submission else project_id
        return {"claim": OneSide("The claim", own_files), "portal": OneSide("The portal", project_id)}

    def steps_table(self) -> Table:
        columns: dict[str, Column] = {
            "step": CauseColumn("Cause", wide=True, orderable=False),
            "tonnes": Tonnes("Credits", "t CO2e", orderable=False),
            **self._sides(),
            "basis": Badge("Known from", orderable=False),
        }
        for symbol in filter(self._moves, EMISSIONS):
            columns[symbol] = PartOfStep(symbol, "t CO2e", style="signed", orderable=False)
        steps = (step for step in self.bridge.steps if step.tonnes or step.kind != "rounding")
        steps = (step for step in steps if not _is_idle(step))
        rows = [
            {"step": "Claimed", "tonnes": self.bridge.statement.tonnes, "style": "end"},
            *map(self._step_row, steps),
            {"step": "The portal's credits", "tonnes": self.bridge.target.credits, "style": "end"},
        ]
        return Table("bridge", "From the claim to the portal's credits", columns, rows, per_page=len(rows))

    def _moves(self, symbol: str) -> bool:
        return any(step.emissions.get(symbol) for step in self.bridge.steps)

    def _step_row(self, step: Step) -> Row:
        row = {
            "step": step,
            "links": [*self._explanation(step), *self._finding(step)],
            "basis": BASES[step.basis],
            "tone": "warning" if step.basis == "assumed" else "",
            "tonnes": step.tonnes,
            **{symbol: tonnes for symbol, tonnes in step.emissions.items() if tonnes},
        }
        if len(step.differences) == 1:
            return row | {"claim": step.differences[0].claim, "portal": step.differences[0].portal}
        return row | (
            {"claim": Value(f"{len(step.differences)} differences, listed below")} if step.differences else {}
        )

    def _figure(self, step: Step) -> tuple[str, Figure] | None:
        """Return the portal's figure that the step moves most, in its month if it has one, and its name."""
        if step.kind == "carried":
            return "the credits", self.period.credits
        if not any(step.emissions.values()):
            return None
        symbol = max(step.emissions, key=lambda symbol: abs(step.emissions[symbol]))
        days = hull([difference.span for difference in step.differences] or [self.claim.span])
        months = (month for month in self.result.summary.months if month.span.overlap(days) == days)
        return symbol, next(months, self.period).values[symbol]

    def _explanation(self, step: Step) -> list[str]:
        moved = self._figure(step)
        return [figure_link(url_of(moved[1]), f"Explain {moved[0]}")] if moved else []

    def _subject(self, step: Step, submission: Submission) -> str:
        """Return the key of the one value that a step is about, or else of the figure that it moves."""
        if len(step.differences) == 1 and (results := submission.analysis.results):
            [own] = step.differences
            keys = [
                value.key
                for value in results.values
                if (value.source, value.span) == (own.portal.source, own.span)
            ]
            if len(keys) == 1:
                return keys[0]
        _, figure = self._figure(step) or ("", self.period.ER)
        return f"figure {figure.node}"

    def _finding(self, step: Step) -> list[str]:
        submission = self.claim.submission
        if not (self.may_raise_findings and submission and abs(step.tonnes) >= 1):
            return []
        # The participant cannot open this comparison, so the finding carries the figures itself.
        values = (
            f"{own.label}, {own.span}: the claim has {value_text(own.claim)}, and the submission "
            f"{value_text(own.portal)}"
            for own in step.differences
        )
        direction = "fewer" if step.tonnes < 0 else "more"
        lines = (
            f"{listed(values, DIFFERENCES_IN_A_FINDING)}." if step.differences else step.cause,
            f"On this account, the submission has {abs(step.tonnes):,.2f} t CO2e {direction} than the claim.",
        )
        query = {
            "version": str(submission.version),
            "about": self._subject(step, submission),
            "title": Truncator(f"The claim: {step.label}").chars(200),
            "text": Truncator(" ".join(lines)).chars(1200),
        }
        url = reverse("finding-new", args=[self.claim.project_id, submission.review_id], query=query)
        return [
            format_html('· <a href="{}">Raise a finding<span class="unseen">: {}</span></a>', url, step.label)
        ]

    def differences_table(self) -> Table:
        columns = {
            "label": Text("What"),
            "span": Text("Days"),
            **self._sides(),
            "step": Text("In the step", wide=True),
        }
        rows = (
            {
                **vars(difference),
                "label": with_subscripts(difference.label),
                "step": "None: it moves no tonnes" if _is_idle(step) else with_subscripts(step.label),
            }
            for step in self.bridge.steps
            if len(step.differences) > 1 or _is_idle(step)
            for difference in step.differences
        )
        return Table("differences", "Differences without a step of their own", columns, rows)


def claims_table(claims: Iterable[Claim]) -> Table:
    columns = {
        "span": Text("Period", link="url"),
        "name": Text("Files", wide=True),
        "against": Text("Compared with"),
        "claimed": Number("Claimed", "t CO2e"),
        "unexplained": Number("Unexplained", "t CO2e", style="signed"),
        "state": Badge("State"),
        "user": Text("By"),
        "created": Text("Made"),
    }
    return Table("claims", "Claims", columns, map(_claim_row, claims))


def _claim_row(claim: Claim) -> Row:
    state, tone = claim.status.label, ""
    if claim.status == Claim.Status.COMPARED:
        state, tone = ("Partly explained", "warning") if claim.unexplained else ("Explained", "good")
    return {
        "span": claim.span,
        "url": claim.get_absolute_url(),
        "name": claim.name,
        "against": claim.compared_with,
        "claimed": claim.statement.tonnes,
        "unexplained": claim.unexplained,
        "state": state,
        "tone": tone,
        "user": str(claim.user),
        "created": claim.created,
    }
