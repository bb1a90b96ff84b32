"""The one registry of methodologies."""

from calculations.methodologies.acm0013 import ACM0013
from calculations.methodology import Methodology
from calculations.problems import BadValue, quoted

REGISTRY: dict[str, Methodology] = {each.code: each for each in (ACM0013,)}


def find(code: str) -> Methodology:
    if methodology := REGISTRY.get(code.strip().upper()):
        return methodology
    raise BadValue(f"{quoted(code)} is not a methodology that we calculate. We have {', '.join(REGISTRY)}.")
