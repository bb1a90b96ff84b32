"""Build a claim's bridge.

The period is first calculated from the claim's own data. Then one cause of difference after another is removed, and
the period is calculated again. What each removal changes is one step.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter

from calculations import methodologies
from calculations.common.bulk import group_by
from calculations.common.formatting import counted, listed
from calculations.common.periods import Span, is_covered, merged, overlapping
from calculations.common.problems import InputError, quoted
from calculations.derivation.derived_values import with_derived_values
from calculations.engine.calculation import accounting_years
from calculations.engine.one_period import OnePeriod
from calculations.graph.quantity import in_order
from calculations.inputs.project import FuelRow, Project, Row
from calculations.model.methodology_inputs import used_spans
from calculations.verification.claims.causes import (
    Assumption,
    Cause,
    as_claimed,
    deviation_causes,
    joined,
    meter_causes,
)
from calculations.verification.claims.data_comparison import DataComparison
from calculations.verification.claims.factors import factor_causes
from calculations.verification.claims.file_rows import derived_rows
from calculations.verification.claims.values import (
    EMISSIONS,
    Borrowed,
    Bridge,
    PortalResult,
    Question,
    Statement,
    Step,
    Totals,
)

# These bound the number of calculations, however many values differ.
MOST_SINGLE_VALUES, MOST_TOPICS, MOST_CORRECTIONS, MOST_ANSWERS_TESTED = 20, 20, 5, 12
# Less than this is a matter of rounding.
ONE_TONNE = 1
CARRIED = Assumption(
    "includes carried", "The claim already includes what is carried to or from other periods.", False, False
)
UNEXPLAINED = (
    "The claim's own figures, put through the portal's equations, do not give the tonnes claimed. The cause is in "
    "its formulas, or in a value that neither its file nor the statement gives."
)


def bridge(
    project: Project,
    target: PortalResult,
    rows: Sequence[Row],
    statement: Statement,
    report: Callable[[float], None] = lambda share: None,
) -> Bridge:
    """Explain the way from a claim, whose file has these rows, to one period's result of the project."""
    if not all(map(math.isfinite, target.totals.all)):
        raise InputError.at("", f"The portal has no result for {target.span}. Fix the run's errors first.")
    return _BridgeBuilder(project, target, statement).bridge(rows, report)


class _BridgeBuilder:
    def __init__(self, project: Project, target: PortalResult, statement: Statement) -> None:
        self._target, self._statement, self._span = target, statement, target.span
        self._methodology = methodologies.find(project.methodology)
        # A late meter's direction goes by the whole year, so the calculation must reach as far as the run did.
        years = accounting_years(project, Span(project.first_day, target.through))
        last_day = max((year.end for year in years if year.meets(target.span)), default=target.span.end)
        self._period = OnePeriod(project, Span(self._span.start, max(last_day, target.span.end)))
        self._project = with_derived_values(self._period.project, self._methodology)
        crediting = [period.span for period in project.crediting_periods]
        historical = [span for span in used_spans(project, self._methodology) if span not in crediting]
        self._compared = merged([self._span, *historical])

    def _totals(self, causes: Sequence[Cause]) -> Totals:
        ledger = self._period.ledger(as_claimed(self._project, self._methodology, causes))
        return Totals(
            *(round(float(ledger.between(self._span, symbol, "")), 2) for symbol in (*EMISSIONS, "ER"))
        )

    def _answer(self, assumption: Assumption, reversed_key: str = "") -> bool:
        return self._statement.answers.get(assumption.key, assumption.usual_answer) != (
            assumption.key == reversed_key
        )

    def _applies(self, assumption: Assumption | None, reversed_key: str = "") -> bool:
        return not assumption or self._answer(assumption, reversed_key) == assumption.applies_if

    def _applicable(self, causes: Sequence[Cause], reversed_key: str = "") -> list[Cause]:
        """Return the causes that apply under the user's answers, with the answer to `reversed_key` reversed."""
        return [self._with_basis(cause) for cause in causes if self._applies(cause.assumption, reversed_key)]

    def _with_basis(self, cause: Cause) -> Cause:
        if not cause.assumption:
            return cause
        return replace(
            cause, basis="stated" if cause.assumption.key in self._statement.answers else "assumed"
        )

    def bridge(self, rows: Sequence[Row], report: Callable[[float], None]) -> Bridge:
        project, methodology, span = self._project, self._methodology, self._span
        claimed, notes = derived_rows(project, methodology, rows, self._compared)
        if not overlapping(claimed, [span]):
            has = f" Its rows cover {listed(merged(row.span for row in rows))}." if rows else ""
            raise InputError.at("", " ".join([f"The claim's file has no values for {span}.{has}", *notes]))
        data = DataComparison(project, methodology, claimed, span, self._compared)
        fuels = [row for row in overlapping(claimed, self._compared) if isinstance(row, FuelRow)]
        graph = in_order([self._period.as_given]) if self._statement.factors else ()
        factors = list(factor_causes(project, methodology, span, self._statement.factors, fuels, graph))
        # Days with no baseline come before the values, which then no longer matter on those days.
        deviations, meters = (
            list(deviation_causes(project, span)),
            list(meter_causes(project, methodology, span)),
        )
        every_cause = [*factors, *deviations, *data.series_causes, *data.causes, *meters]

        recalculated = self._totals(self._applicable(every_cause))
        if not all(map(math.isfinite, recalculated.all)):
            cause = (
                "The claim's figures give no result: something that the equations divide by is 0 or missing."
            )
            raise InputError.at("", cause)
        late = _at_most(self._applicable(meters), "Other late calibrations")
        order = [
            *factors,
            *_at_most(self._applicable(deviations), "Other deviations"),
            *self._applicable(data.series_causes),
            *self._largest_apart(self._applicable(data.causes), late),
            *late,
        ]
        steps = [*self._measured(order, recalculated, report), *self._carried()]
        steps += self._remainder(recalculated)
        questions = list(self._questions(every_cause, is_explained=not steps[-1].tonnes))
        notes += [*data.notes, *_notes_on_fuel_names(data.causes), *self._notes_on_days(claimed)]
        if unasked := sorted(self._statement.answers.keys() - {question.key for question in questions}):
            notes.append(
                f"These answers were not used, because nothing asks for them: {listed(map(quoted, unasked))}."
            )
        borrowed = [*self._borrowed(data.causes), *data.borrowed]
        return Bridge(
            self._statement, self._target, recalculated, steps, questions, borrowed, notes, data.agreeing
        )

    def _largest_apart(self, causes: list[Cause], later: Sequence[Cause]) -> list[Cause]:
        """Give each of the largest differences a step of its own, and join the others by topic."""
        if len(causes) <= MOST_SINGLE_VALUES:
            return causes
        topics, usual = group_by(causes, attrgetter("topic")), self._totals(later).ER
        tonnes: dict[Cause, float] = {}
        # One calculation for each topic tells what its differences are worth for their size.
        for own in sorted(topics.values(), key=len, reverse=True)[: 2 * MOST_TOPICS]:
            largest = max(own, key=attrgetter("size"))
            effect = abs(self._totals([largest, *later]).ER - usual)
            effect = math.inf if math.isnan(effect) else effect
            tonnes |= {cause: effect * (cause.size / largest.size if cause.size else 0) for cause in own}
            tonnes[largest] = effect
        ranked = sorted(
            (cause for cause in tonnes if tonnes[cause] >= ONE_TONNE), key=lambda cause: -tonnes[cause]
        )
        single = set(ranked[:MOST_SINGLE_VALUES])
        others = group_by((cause for cause in causes if cause not in single), attrgetter("topic"))
        groups = [
            joined(own, f"{topic}, {counted(len(own), 'small difference')}") for topic, own in others.items()
        ]
        apart = [cause for cause in causes if cause in single]
        return [*apart, *_at_most(groups, "All other small differences", MOST_TOPICS)]

    def _measured(
        self, causes: Sequence[Cause], start: Totals, report: Callable[[float], None]
    ) -> Iterator[Step]:
        before, waiting = start, list[Cause]()
        for done, cause in enumerate(causes, start=1):
            report(done / len(causes))
            waiting.append(cause)
            after = self._totals(causes[done:])
            # A mixture of both sides may have no result, as with fuel and no output. The next cause completes it.
            if all(map(math.isfinite, after.all)):
                step = joined(waiting, listed((own.label for own in waiting), 2))
                moved = after.less(before)
                yield Step(
                    step.kind, step.label, step.text, step.basis, moved.ER, moved.emissions, step.differences
                )
                before, waiting = after, []
        # The last digit of a sum may differ with the order of its terms.
        moved = self._stored_totals.less(before)
        if moved.ER or max(map(abs, moved.all)) >= ONE_TONNE:
            text = "The run was calculated by an earlier version of the program, which gave another result."
            if abs(moved.ER) < 0.015:
                yield Step(
                    "rounding", "Rounding of the steps", "The steps are rounded to 0.01 t.", "rule", moved.ER
                )
            else:
                yield Step("program", "The program has changed", text, "rule", moved.ER, moved.emissions)

    @property
    def _stored_totals(self) -> Totals:
        return Totals(*(round(tonnes, 2) for tonnes in self._target.totals.all))

    @property
    def _carried_tonnes(self) -> float:
        return round(self._target.credits - self._stored_totals.ER, 2)

    @property
    def _has_carried(self) -> bool:
        return abs(self._carried_tonnes) >= ONE_TONNE

    def _carried(self) -> Iterator[Step]:
        if not self._has_carried:
            text = (
                "Credits are whole tonnes. The running total is rounded down, and its fraction is carried on."
            )
            yield Step("rounding", "Whole credits", text, "rule", self._carried_tonnes)
        elif self._applies(CARRIED):
            text = (
                "The period's credits are not its reductions. A deficit or a correction is carried between periods, "
                "and a verified period keeps its verified credits."
            )
            is_stated = CARRIED.key in self._statement.answers
            yield Step(
                "carried", "Carried credits", text, "stated" if is_stated else "assumed", self._carried_tonnes
            )

    def _remainder(self, recalculated: Totals, reversed_key: str = "") -> list[Step]:
        """Return the steps from the tonnes claimed to the claim's own figures as we calculate them."""
        statement, steps = self._statement, []
        included = (
            self._carried_tonnes if self._has_carried and not self._applies(CARRIED, reversed_key) else 0
        )
        reached = round(statement.tonnes - included, 2)
        parts = {
            symbol: round(recalculated.emissions[symbol] - own, 2)
            for symbol, own in statement.emissions.items()
        }
        if is_whole := len(parts) == len(EMISSIONS):
            own_sum = round(
                statement.emissions["BE"] - statement.emissions["PE"] - statement.emissions["LE"], 2
            )
            if abs(slip := round(own_sum - reached, 2)) >= ONE_TONNE:
                text = "The tonnes claimed are not the claim's own baseline, less its project emissions and leakage."
                steps.append(Step("arithmetic", "The claim's own sum", text, "stated", slip))
                reached = own_sum
        left = round(recalculated.ER - reached, 2) + 0.0
        # A claim may round each of its three parts by itself.
        if abs(left) < ONE_TONNE or (is_whole and all(abs(part) < ONE_TONNE for part in parts.values())):
            text = "The claim's figures give its tonnes, but for fractions of a tonne."
            steps += [Step("rounding", "The claim's rounding", text, "rule", left)] if left else []
            left, parts = 0, {symbol: part for symbol, part in parts.items() if abs(part) >= ONE_TONNE}
        text = UNEXPLAINED if left else "The steps above lead from the claim to the credits."
        return [*steps, Step("unexplained", "Unexplained", text, "rule", left, parts)]

    def _questions(self, causes: Sequence[Cause], *, is_explained: bool) -> Iterator[Question]:
        assumptions = dict.fromkeys(cause.assumption for cause in causes if cause.assumption)
        for number, assumption in enumerate([*[CARRIED] * self._has_carried, *assumptions]):
            key, would_explain = assumption.key, False
            if not is_explained and number < MOST_ANSWERS_TESTED:
                would_explain = not self._remainder(self._totals(self._applicable(causes, key)), key)[
                    -1
                ].tonnes
            yield Question(
                key, assumption.text, self._answer(assumption), key in self._statement.answers, would_explain
            )

    def _borrowed(self, causes: Sequence[Cause]) -> Iterator[Borrowed]:
        """Yield the values that the claim's file lacks, and for which the portal's own were used."""
        lacking = (cause for cause in causes if not self._applies(cause.assumption))
        for label, own in group_by(lacking, lambda cause: cause.differences[0].label).items():
            yield Borrowed(label, merged(block.span for cause in own for block, _ in cause.swaps))

    def _notes_on_days(self, claimed: Sequence[Row]) -> Iterator[str]:
        if unused := merged(row.span for row in overlapping(claimed, self._compared, outside=True)):
            yield f"The file's rows for {listed(unused)} are outside the period, and were not used."
        amounts = (
            row for row in overlapping(claimed, self._compared) if row.subject not in self._methodology.levels
        )
        if cut := merged(row.span for row in amounts if not is_covered(row.span, self._compared)):
            yield f"The file's rows for {listed(cut)} reach beyond the period, and were shared out by days."


def _notes_on_fuel_names(causes: Sequence[Cause]) -> Iterator[str]:
    """Point out a fuel that only the claim has, beside one of its kind that the claim seems to omit."""
    rows: dict[str, dict[str, FuelRow]] = {"added": {}, "omitted": {}}
    for cause in (cause for cause in causes if cause.kind in rows):
        own = (row for block, _ in cause.swaps for row in (*block.claim, *block.portal))
        rows[cause.kind] |= {row.subject: row for row in own if isinstance(row, FuelRow)}
    for added, omitted in product(rows["added"].values(), rows["omitted"].values()):
        if added.fuel != omitted.fuel and added.fuel.category == omitted.fuel.category:
            yield (
                f"The claim has {added.subject} and lacks the portal's {omitted.subject}. If they are one fuel, "
                "change how the file is read."
            )


def _at_most(causes: list[Cause], label: str, most: int = MOST_CORRECTIONS) -> list[Cause]:
    return causes if len(causes) <= most else [*causes[: most - 1], joined(causes[most - 1 :], label)]
