"""The one registry of methodologies."""

from calculations.assessment.questionnaire import Question, questions_for
from calculations.common.problems import BadValue, quoted
from calculations.methodologies.acm0011 import ACM0011
from calculations.methodologies.acm0013 import ACM0013
from calculations.methodologies.am0021 import AM0021
from calculations.methodologies.declaration import Methodology

REGISTRY = {methodology.code: methodology for methodology in (ACM0013, ACM0011, AM0021)}


def find(code: str) -> Methodology:
    if methodology := REGISTRY.get(code.strip().upper()):
        return methodology
    raise BadValue(f"{quoted(code)} is not a methodology that we calculate. We have {', '.join(REGISTRY)}.")


def questionnaire() -> dict[str, Question]:
    """Return the questions that help to choose among the methodologies."""
    activities = {code: methodology.design.activity for code, methodology in REGISTRY.items()}
    return questions_for({code: activity for code, activity in activities.items() if activity})
