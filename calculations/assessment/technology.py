"""Sort similar plants into those with the project's technology and those with another, as the participant says."""

from collections.abc import Iterable
from typing import Literal

from calculations.assessment.similar_plants import SimilarPlant
from calculations.common.checks import exceeds
from calculations.inputs.assessment_records import PracticeSurvey
from calculations.inputs.project import folded_name

# Each is also the key of the survey that lists such plants. The last are not counted at all.
Group = Literal["alike", "different", "other_measure"]
AS_EXPLAINED = "As the survey explains"


class Sorting:
    """A plant is alike unless the survey's filter or its lists say otherwise. A value that is not known passes."""

    def __init__(self, survey: PracticeSurvey) -> None:
        self._survey = survey
        self._alike, self._different, self._other_measure = (
            {folded_name(name): name for name in names or ()}
            for names in (survey.alike, survey.different, survey.other_measure)
        )

    def of(self, similar: SimilarPlant) -> tuple[Group, str]:
        """Return a plant's group and, unless it is alike, the reason."""
        group = self.by_lists(similar)
        if group == "other_measure":
            return group, "It has not switched its fuel"
        why = self.by_filter(similar) or AS_EXPLAINED * (group == "different")
        # Counted as different, a plant that may burn another fuel would dilute the share.
        if why and similar.has_unknown_fuel:
            return "other_measure", "It differs, and its fuel is not given"
        return ("different", why) if why else ("alike", "")

    def by_lists(self, similar: SimilarPlant) -> Group:
        name = folded_name(similar.plant.name)
        if name in self._other_measure:
            return "other_measure"
        is_unlisted = self._survey.alike is not None and name not in self._alike
        return "different" if is_unlisted or name in self._different else "alike"

    def by_filter(self, similar: SimilarPlant) -> str:
        """Return why the filter takes a plant to differ, or nothing."""
        survey, built = self._survey, similar.plant.commissioned
        if survey.alike_from and built and built.end.year < survey.alike_from:
            return f"Commissioned before {survey.alike_from}"
        if survey.alike_capacity and exceeds(survey.alike_capacity.to("MW"), similar.MW):
            return f"Under {survey.alike_capacity}"
        least = survey.alike_efficiency
        if least and similar.efficiency and exceeds(least.to("%"), similar.efficiency):
            return f"Efficiency under {least}"
        return ""

    def names_outside(self, folded_names: Iterable[str]) -> list[str]:
        """Return the listed names that are none of these."""
        known = set(folded_names)
        listed = self._alike | self._different | self._other_measure
        return [name for folded, name in listed.items() if folded not in known]
