"""A few questions that lead a newcomer to a methodology, or to the reason why none fits."""

from collections.abc import Mapping
from dataclasses import dataclass

FIRST_QUESTION = "activity"


@dataclass(frozen=True)
class Condition:
    """A question that needs a certain answer, yes or no, if the methodology is to apply."""

    key: str
    text: str
    why_not: str
    needs: str = "yes"


@dataclass(frozen=True)
class Activity:
    """The kind of project that a methodology covers."""

    key: str
    label: str
    conditions: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class Answer:
    label: str
    # An answer leads to one of these three.
    next_question: str = ""
    methodology: str = ""
    why_not: str = ""


@dataclass(frozen=True)
class Question:
    text: str
    answers: Mapping[str, Answer]


def questions_for(activities: Mapping[str, Activity]) -> dict[str, Question]:
    """Return the questions by key, given each methodology's activity by the methodology's code."""
    choices: dict[str, Answer] = {}
    questions = {FIRST_QUESTION: Question("What will the project do?", choices)}
    for code, activity in activities.items():
        # Each step leads to the next condition, and the last to the methodology.
        first, *later = [*((condition.key, "") for condition in activity.conditions), ("", code)]
        choices[activity.key] = Answer(activity.label, *first)
        for condition, following in zip(activity.conditions, later, strict=True):
            answers = {word: Answer(word.capitalize(), why_not=condition.why_not) for word in ("yes", "no")}
            answers[condition.needs] = Answer(condition.needs.capitalize(), *following)
            questions[condition.key] = Question(condition.text, answers)
    codes = ", ".join(activities)
    why_not = f"The portal has only {codes}, and each covers just the activity that was offered."
    choices["other"] = Answer("Something else", why_not=why_not)
    return questions


def follow(
    questions: Mapping[str, Question], given: Mapping[str, object]
) -> tuple[list[tuple[str, str]], str]:
    """Return the questions answered so far with their answers, and the key of the next question, if any."""
    path, key = [], FIRST_QUESTION
    while key and (answer := str(given.get(key))) in questions[key].answers:
        path.append((key, answer))
        key = questions[key].answers[answer].next_question
    return path, key
