"""What a project says about one crediting period's design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from calculations.common.units import Measure

if TYPE_CHECKING:
    from calculations.assessment.baseline import Selection
    from calculations.inputs.project import Fleet


@dataclass(frozen=True)
class Declaration:
    justification: str
    holds: bool | None = None
    choice: str = ""
    # For one that is renewed during monitoring: the day from which it stands.
    day: date = date.min


@dataclass(frozen=True, eq=False)
class Alternative:
    name: str
    kind: str
    values: Mapping[str, Any]
    # Yearly columns by part, in place of the financial parameters.
    cash_flows: Mapping[str, tuple[Measure, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Assessment:
    """Empty until the project has one. Its tables hold parsed values, by key."""

    is_given: bool = False
    description: Mapping[str, str] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    # By requirement, in order of their days.
    confirmations: Mapping[str, tuple[Declaration, ...]] = field(default_factory=dict)
    alternatives: tuple[Alternative, ...] = ()
    analysis: Mapping[str, Any] = field(default_factory=dict)
    practice: Mapping[str, Any] = field(default_factory=dict)
    practice_fleet: "Fleet | None" = None
    estimate: Mapping[str, Any] = field(default_factory=dict)
    # What follows from the above. The reader works these out, because the parameters depend on them.
    selection: "Selection | None" = None
    settled: Mapping[str, Any] = field(default_factory=dict)

    def choice(self, requirement: str) -> str:
        return self.declarations[requirement].choice if requirement in self.declarations else ""

    @property
    def project_alternative(self) -> Alternative | None:
        return next((alternative for alternative in self.alternatives if alternative.kind == "project"), None)

    @property
    def baseline(self) -> Alternative | None:
        return self.selection.baseline if self.selection else None
