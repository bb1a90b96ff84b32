"""One crediting period as the requirements' tests see it, and the checklist that comes of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from calculations.assessment.baseline import Selection, select
from calculations.assessment.declaration import Design, Finding, Requirement, met, not_met, still_open
from calculations.assessment.practice import Practice, common_practice
from calculations.common.checks import Check
from calculations.common.formatting import day_text
from calculations.common.periods import Span
from calculations.inputs.assessment_records import Assessment, Declaration
from calculations.inputs.project import CreditingPeriod, Project, Reading
from calculations.model.period_model import PeriodModel
from calculations.quality.reconciliation import Comparison, reconcile


@dataclass
class Case:
    project: Project
    design: Design
    model: PeriodModel
    # The model of the period before, at a renewal.
    earlier: PeriodModel | None
    # The period's calculated years. A design has none.
    years: Sequence[Span]
    fixed_checks: Sequence[Check]
    data_checks: Sequence[Check]
    # The last monitoring period calculated, or else the last year.
    latest: Span | None

    @property
    def period(self) -> CreditingPeriod:
        return self.project.crediting_periods[self.model.index]

    @property
    def assessment(self) -> Assessment:
        return self.period.assessment

    @cached_property
    def selection(self) -> Selection:
        return self.assessment.selection or select(self.assessment, self.design)

    @cached_property
    def practice(self) -> Practice | None:
        return common_practice(self.project, self.period, self.design)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        found = reconcile(self.project.up_to(self.years[-1].end), self.model.context.methodology)
        return [it for it in found if self.reaches(it.span)]

    def reaches(self, span: Span) -> bool:
        return bool(self.years) and span.start <= self.years[-1].end and self.years[0].start <= span.end

    def readings(self, symbol: str) -> list[Reading]:
        return [it for it in self.model.data.readings[symbol] if self.reaches(it.span)]


def _in_force(case: Case, requirement: Requirement) -> list[Declaration]:
    """The declarations that stood on any day of the latest period. A design has only its own."""
    said = [case.assessment.declarations[requirement.id]]
    if not (case.years and case.latest):
        return said
    said += [it for it in case.assessment.confirmations.get(requirement.id, ()) if it.day <= case.latest.end]
    first = max(n for n, it in enumerate(said) if it.day <= case.latest.start)
    return said[first:]


def _answers(case: Case, requirement: Requirement) -> Iterator[Finding]:
    if requirement.id not in case.assessment.declarations:
        yield still_open("It is not declared yet." if requirement.confirms else "Nothing is chosen yet.")
        return
    if choice := case.assessment.choice(requirement.id):
        yield met(f"Chosen: {dict(requirement.options)[choice]}.")
    if requirement.confirms:
        said = _in_force(case, requirement)
        it = next((it for it in said if not it.holds), said[-1])
        when = f" from {day_text(it.day)}" * case.period.span.holds(it.day)
        yield (
            met(f"Declared{when}.")
            if it.holds
            else not_met(f"Declared not to hold{when}: {it.justification}")
        )


def _entry(case: Case, requirement: Requirement) -> dict[str, Any]:
    findings = [test(case) for test in requirement.tests]
    if not requirement.blocks:
        # That goes for what is computed. To declare that a requirement does not hold always blocks.
        findings = [replace(finding, is_tolerated=True) for finding in findings]
    if requirement.only_at_renewal and not case.earlier:
        findings.append(met("Nothing is to be redone before a renewal."))
    elif requirement.is_answered:
        findings += _answers(case, requirement)
    state = next(it for it in ("not met", "open", "met") if any(finding.state == it for finding in findings))
    deciding = [finding for finding in findings if finding.state == state]
    said = case.assessment.declarations.get(requirement.id)
    return {
        **requirement.as_dict(),
        "state": state,
        "why": " ".join(dict.fromkeys(it.why for it in deciding)),
        "blocks": not all(it.is_tolerated for it in deciding) if state == "not met" else requirement.blocks,
        "answerable": state == "open" and not all(it.waits for it in deciding),
        "choice": dict(requirement.options).get(said.choice, "") if said else "",
        "justification": said.justification if said else "",
    }


def checklist(case: Case) -> list[dict[str, Any]]:
    return [_entry(case, requirement) for requirement in case.design.requirements]
