"""Interpretations: how we apply a passage that a methodology misprints, omits or leaves ambiguous."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interpretation:
    """A passage that is misprinted, silent or ambiguous, with what we do about it and why."""

    id: str
    title: str
    printed: str
    done: str
    why: str
    # The alternative interpretation, against which the effect is measured; or why no effect can be computed.
    compared_with: str
    measurable: bool = True


GWP_BY_DATE = Interpretation(
    "gwp",
    "Global warming potentials",
    printed="The texts print the values of their day, or none.",
    done="Methane and N2O count at the value that held on the date of the emission, unless the project gives its own.",
    why="The CDM changed these values in 2013 and in 2021. We have not confirmed the dates at their source.",
    compared_with="The printed values throughout: 21 for methane and 310 for N2O. CO2 is not affected.",
)
