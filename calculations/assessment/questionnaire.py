"""A few questions that lead a newcomer to a methodology, or to the reason why none of ours fits."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    label: str
    # One of these three: the next question, the methodology, or why there is none.
    then: str = ""
    methodology: str = ""
    why_not: str = ""


@dataclass(frozen=True)
class Question:
    text: str
    answers: Mapping[str, Answer]


def _yes_or_no(text: str, needed: str, why_not: str, *, then: str = "", methodology: str = "") -> Question:
    answers = {
        it: Answer(it.capitalize(), then, methodology)
        if it == needed
        else Answer(it.capitalize(), why_not=why_not)
        for it in ("yes", "no")
    }
    return Question(text, answers)


QUESTIONS = {
    "activity": Question(
        "What will the project do?",
        {
            "build": Answer("Build a new power plant that burns fossil fuel", then="same_fuel"),
            "switch": Answer("Switch an existing power plant to natural gas", then="history"),
            "destroy": Answer("Destroy the N2O of an adipic acid plant", then="by_2004"),
            "other": Answer(
                "Something else",
                why_not="The portal has ACM0013, ACM0011 and AM0021 only. None of them covers renewable power, "
                "a retrofit for efficiency, or nitric acid.",
            ),
        },
    ),
    "same_fuel": _yes_or_no(
        "Without the CDM, would a less efficient plant be built for the same kind of fuel?",
        "yes",
        "ACM0013 credits better technology for one kind of fuel. For a new plant on a cleaner fuel, see AM0029.",
        then="grid_only",
    ),
    "grid_only": _yes_or_no(
        "Will it supply the grid, and make no useful heat?",
        "yes",
        "ACM0013 covers neither cogeneration nor a plant off the grid.",
        then="share",
    ),
    "share": _yes_or_no(
        "Did that fuel give over half of the utilities' power in one of the last three years?",
        "yes",
        "ACM0013 needs that share in the host country, or in the benchmark's area within it.",
        methodology="ACM0013",
    ),
    "history": _yes_or_no(
        "Has it run for three years or more on coal or oil, and never on gas?",
        "yes",
        "ACM0011 takes its baseline from three years on coal or oil alone.",
        then="rebuild",
    ),
    "rebuild": _yes_or_no(
        "Does it cogenerate, or will it get new turbines or a capacity that differs by over 5 %?",
        "no",
        "ACM0011 covers a change of fuel and nothing more, in a plant that makes only power.",
        then="mandate",
    ),
    "mandate": _yes_or_no(
        "Does a law or a public programme demand the switch?",
        "no",
        "ACM0011 applies only where the plant could lawfully go on with its old fuel.",
        methodology="ACM0011",
    ),
    "by_2004": _yes_or_no(
        "Was the plant in commercial production by the end of 2004?",
        "yes",
        "AM0021 is closed to capacity that started later.",
        then="new_unit",
    ),
    "new_unit": _yes_or_no(
        "Will a new catalytic or thermal unit be built just for the N2O?",
        "yes",
        "AM0021 credits a new, dedicated unit only.",
        methodology="AM0021",
    ),
}


def follow(given: Mapping[str, object]) -> tuple[list[tuple[str, str]], str]:
    """The questions answered so far with their answers, and the next question; empty after the last."""
    path, key = [], next(iter(QUESTIONS))
    while key and (answer := str(given.get(key))) in QUESTIONS[key].answers:
        path.append((key, answer))
        key = QUESTIONS[key].answers[answer].then
    return path, key
