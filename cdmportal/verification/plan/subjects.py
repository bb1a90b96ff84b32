"""What a finding can be about, and the line of the checklist under which it is then listed."""

import re
from collections.abc import Sequence

from calculations.common.formatting import precise
from calculations.model.subjects import FLEET_SUBJECT, parameter_subject
from cdmportal.accounts.models import User
from cdmportal.core.figures import unit_text
from cdmportal.projects.models import Upload
from cdmportal.runs.explanations import Explainer, Step
from cdmportal.verification.models import Finding
from cdmportal.verification.plan.services.checklist import (
    filed_under,
    key_of_line,
    line_url,
    lines_of,
    raise_on_line,
)
from cdmportal.verification.services import reviewing
from cdmportal.verification.services.reviewing import Subject, SubjectGroups
from cdmportal.verification.shortcuts import Workspace

FIGURE = re.compile(r"figure ([0-9]{1,9})(?: ([0-9]{1,9}))?")


class FindingSubjects:
    """The subjects of one version. A run has too many figures to list, so only the one with the key `wanted` is."""

    def __init__(self, workspace: Workspace, wanted: str) -> None:
        self._workspace = workspace
        self._lines = lines_of(workspace.submission)
        review, others = workspace.review, workspace.subjects()
        lines = {f"line {line.key}": Subject(line.text, line_url(review, line)) for line in self._lines}
        # These are the names under which each subject is filed, the most likely first.
        self._names = {lines[f"line {line.key}"]: [line.key] for line in self._lines}
        values = results.values if (results := workspace.submission.analysis.results) else ()
        by_key = {key: subject for group in others.values() for key, subject in group.items()}
        years = workspace.result.summary.historical_years
        self._names |= {by_key[value.key]: filed_under(value, years) for value in values}
        self._names |= {subject: [FLEET_SUBJECT] for subject in others["Plants"].values()}
        figures = {}
        if step := self._figure(wanted):
            name, value = (
                step.name,
                f"{precise(step.figure.value, step.name.unit)} {unit_text(step.name.unit)}",
            )
            figures[wanted] = Subject(
                f"{name.label}{f', {step.scope}' * bool(step.scope)}: {value}".strip(), step.figure.url
            )
            symbols = [
                name.symbol,
                parameter_subject(name.symbol),
                name.scope.subject,
                step.scope.partition(",")[0],
            ]
            self._names[figures[wanted]] = ["defaults"] if step.source.kind == "default" else [*symbols, "ER"]
        self.groups: SubjectGroups = {"Figure": figures, "Checklist": lines, **others}

    def _figure(self, key: str) -> Step | None:
        if not (match := FIGURE.fullmatch(key)):
            return None
        result = self._workspace.result
        explainer = Explainer(result.trace, result.run.explanations, self._workspace.project.pk)
        return explainer.find(int(match[1]), int(match[2]) if match[2] else None)

    def raise_finding(
        self,
        user: User,
        kind: str,
        title: str,
        text: str,
        about: Subject = reviewing.WHOLE,
        files: Sequence[Upload] = (),
    ) -> Finding:
        key = key_of_line(self._lines, self._names.get(about, ()))
        return raise_on_line(user, self._workspace.review, key, kind, title, text, about, files)
