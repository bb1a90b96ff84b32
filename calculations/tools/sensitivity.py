"""Whether the best alternative stays the best when one input changes, and where it stops being so."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calculations.common.checks import exceeds
from calculations.common.formatting import percent
from calculations.common.sources import Source
from calculations.graph.quantity import Quantity, named, scope, stated
from calculations.graph.trace import json_number
from calculations.tools.investment import INDICATORS, PARTS, RULE, Appraisal

LEAST_RANGE = 0.1
# An input above this share of the costs, or of the benefits, is varied too.
MATERIAL = 0.2
WITH_LOAD = ("fuel", "variable", "revenue", "output")
# The search for a change of winner goes outwards in these steps, and then halves the last one.
SEARCH = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.99)
HALVINGS = 30
FOUND = Source("rule", RULE, note="Found by changing this input alone, until another alternative is as good.")


@dataclass(frozen=True)
class Variation:
    """Some parts of some alternatives' flows, which move together."""

    label: str
    parts: tuple[str, ...]
    names: frozenset[str]
    # The typed input behind it, where all those alternatives have the same.
    input: str = ""


def _variations(appraisals: Sequence[Appraisal], fuels: Mapping[str, str]) -> Iterator[Variation]:
    def having(part: str) -> list[str]:
        return [appraisal.name for appraisal in appraisals if appraisal.share_of(part)]

    def together_and_apart(
        label: str, part: str, groups: Mapping[str, str], typed: str
    ) -> Iterator[Variation]:
        distinct = dict.fromkeys(groups.values())
        if len(distinct) > 1:
            yield Variation(f"{label}: all", (part,), frozenset(groups))
        for group in distinct:
            members = frozenset(name for name, own in groups.items() if own == group)
            yield Variation(f"{label}: {group}", (part,), members, typed)

    yield from together_and_apart("Investment", "investment", {it: it for it in having("investment")}, "")
    by_fuel = {it: fuels.get(it, it) for it in having("fuel")}
    yield from together_and_apart("Fuel price", "fuel", by_fuel, "fuel_price")
    if running := frozenset(
        appraisal.name for appraisal in appraisals if not appraisal.columns.keys().isdisjoint(WITH_LOAD)
    ):
        yield Variation("Load factor: all", WITH_LOAD, running, "load_factor")
    for part in ("fixed", "variable", "revenue", "subsidy", "non_market", "residual"):
        if any(exceeds(appraisal.share_of(part), MATERIAL) for appraisal in appraisals):
            # Power fetches one price, whoever makes it.
            groups = {it: "all" if part == "revenue" else it for it in having(part)}
            yield from together_and_apart(PARTS[part][1], part, groups, "tariff" * (part == "revenue"))


def best(scores: Mapping[str, float]) -> list[str]:
    """Several, if they tie. One that cannot be ranked cannot be ruled out either."""
    top = max((score for score in scores.values() if not math.isnan(score)), default=math.nan)
    return [name for name, it in scores.items() if math.isnan(it) or math.isclose(it, top, rel_tol=1e-12)]


class Sensitivity:
    def __init__(
        self, appraisals: Sequence[Appraisal], key: str, reach: Quantity, fuels: Mapping[str, str]
    ) -> None:
        """`fuels` has the fuel of each alternative that names one: they share its price."""
        self._appraisals, self._key, self.reach = (
            {appraisal.name: appraisal for appraisal in appraisals},
            key,
            reach,
        )
        self._scores = {appraisal.name: appraisal.score(key) for appraisal in appraisals}
        self.first = best(self._scores)[0]
        self.variations = [
            variation
            for variation in _variations(appraisals, fuels)
            # Sales are no part of a levelised cost.
            if not (key == "levelised-cost" and variation.parts == ("revenue",))
        ]
        ends = [(variation, sign * float(reach)) for variation in self.variations for sign in (-1, 1)]
        outcomes = [self._scores, *(self._varied(*end) for end in ends)]
        self.winners = list(dict.fromkeys(name for scores in outcomes for name in best(scores)))

    @property
    def holds(self) -> bool:
        return len(self.winners) == 1

    def _varied(self, variation: Variation, change: float) -> dict[str, float]:
        return self._scores | {
            name: self._appraisals[name].score(self._key, variation.parts, change) for name in variation.names
        }

    def _stands(self, variation: Variation, change: float) -> bool:
        return best(self._varied(variation, change)) == [self.first]

    def turning_point(self, variation: Variation) -> tuple[float, str] | None:
        """The smallest change at which another alternative catches up, and that alternative."""
        inner = 0.0
        for outer in SEARCH:
            found = []
            for sign in (-1, 1):
                stands, falls = sign * inner, sign * outer
                if not self._stands(variation, falls):
                    for _ in range(HALVINGS):
                        middle = (stands + falls) / 2
                        stands, falls = (
                            (middle, falls) if self._stands(variation, middle) else (stands, middle)
                        )
                    found.append(falls)
            if found:
                change = min(found, key=abs)
                return change, self._rival(self._varied(variation, change))
            inner = outer
        return None

    def _rival(self, scores: Mapping[str, float]) -> str:
        return best({name: it for name, it in scores.items() if name != self.first})[0]

    def _lead(self, scores: Mapping[str, float]) -> float | None:
        return json_number(scores[self.first] - scores[self._rival(scores)])

    def _end(self, variation: Variation, change: Quantity) -> dict[str, Any]:
        scores = self._varied(variation, float(change))
        words = f"{variation.label}, {'+' * (float(change) > 0)}{percent(float(change))}"

        def figure(name: str) -> Quantity:
            appraisal = self._appraisals[name]
            if name not in variation.names:
                return appraisal.figure(self._key)
            return appraisal.varied_figure(self._key, variation.parts, change, words)

        rival = self._rival(scores)
        return {
            "winners": best(scores),
            "own": figure(self.first),
            "rival": rival,
            "rival_figure": figure(rival),
            "lead": self._lead(scores),
        }

    def summary(self, inputs: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """`inputs` has each alternative's typed values, to say a turning point in their own terms."""
        down = named(0 - self.reach, "d_down", "Change of the input", "%", RULE)
        cases = []
        for variation in self.variations:
            case = {
                "label": variation.label,
                "low": self._end(variation, down),
                "high": self._end(variation, self.reach),
            }
            turning: dict[str, Any] | None = None
            if found := self.turning_point(variation):
                with scope(variation.label):
                    change = stated(found[0], "d_turn", "Change at which the winner changes", "%", FOUND)
                turning = {"change": change, "winner": found[1], "at": None, "unit": ""}
                typed = [inputs[name].get(variation.input) for name in sorted(variation.names)]
                if (one := typed[0]) and all(other and other.same_as(one) for other in typed):
                    turning |= {"at": one.number * (1 + found[0]), "unit": one.unit, "input": variation.input}
            cases.append({**case, "turning_point": turning})
        return {
            "range": self.reach,
            "first": self.first,
            "lead": self._lead(self._scores),
            "lead_unit": INDICATORS[self._key].unit.format(self._appraisals[self.first].terms.currency),
            "holds": self.holds,
            "winners": self.winners,
            "cases": cases,
        }
