"""Parameters' fields in titled sections, as `projects/parameters.html` shows them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from calculations.inputs.parameters import Choice, Parameter
from cdmportal.core.forms import set_choices
from cdmportal.projects.forms.parameter_fields import FieldGroup, ParametersMixin


@dataclass(frozen=True)
class SectionHeading:
    title: str
    # Its fields are behind a fold, which is open if any of them has a value or an error.
    is_folded: bool = False


@dataclass(frozen=True)
class ParameterSection:
    heading: SectionHeading
    groups: Sequence[FieldGroup]
    is_used: bool


REQUIRED, FURTHER = SectionHeading("Required parameters"), SectionHeading("Further parameters")


class ParameterSectionsMixin(ParametersMixin):
    """Among these parameters, a choice may have a default, and others may apply only to one of its options."""

    headings: Sequence[SectionHeading] = (REQUIRED, FURTHER)

    def add_parameters(self, declared: Sequence[Parameter], stored: Mapping[str, object]) -> None:
        super().add_parameters(declared, stored)
        self._stored_symbols = set(stored)
        for parameter in declared:
            options = parameter.kind.options if isinstance(parameter.kind, Choice) else ()
            if default := next((key for key, label in options if label.endswith("(the default)")), None):
                set_choices(self, parameter.symbol, options)
                self.fields[parameter.symbol].initial = self.fields[parameter.symbol].initial or default

    def heading_of(self, parameter: Parameter) -> SectionHeading:
        return REQUIRED if parameter.is_expected else FURTHER

    def sections(self) -> Iterator[ParameterSection]:
        groups: dict[SectionHeading, list[FieldGroup]] = {heading: [] for heading in self.headings}
        used = set()
        for group in self.groups():
            parameter, fields = group.parameter, [field for line in group.lines for field in line]
            # A field with a value stays in sight, so that it can be cleared.
            when = "" if any(field.value() for field in fields) else getattr(parameter, "shown_when", "")
            groups[heading := self.heading_of(parameter)].append(replace(group, when=when))
            if parameter.symbol in self._stored_symbols or any(field.errors for field in fields):
                used.add(heading)
        for heading in filter(groups.get, self.headings):
            yield ParameterSection(heading, groups[heading], heading in used)
