"""Draw the sample of a submission's values. The more tonnes a value puts at risk, the likelier it is drawn."""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Mapping
from enum import StrEnum

from calculations.verification.audit_values import AuditValue
from calculations.verification.ranking import ERROR

FEWEST_DRAWS = 10
# A value could be material alone if an error of this share in it would be.
LARGE_ERROR = 0.1


class Reason(StrEnum):
    """Why a value is in the sample."""

    MATERIAL = "material"
    CHANGED = "changed"
    DRAWN = "drawn"
    SUBJECT = "subject"
    ADDED = "added"

    @property
    def label(self) -> str:
        return {
            Reason.MATERIAL: "Could be material alone",
            Reason.CHANGED: "Changed since it was sampled",
            Reason.DRAWN: "Drawn",
            Reason.SUBJECT: "One of its subject",
            Reason.ADDED: "Added by the verifier",
        }[self]


def _lots(values: Mapping[str, AuditValue], seed: str) -> dict[str, float]:
    """Give each value a number above 0 and up to 1, which depends on nothing but the seed and the value itself."""
    lots, seen = {}, Counter[str]()
    for key, value in values.items():
        text = f"{value.label}: {value.measure.grouped}"
        seen[text] += 1
        digest = hashlib.sha256(f"{seed} {text} {seen[text]}".encode()).digest()
        lots[key] = (int.from_bytes(digest[:6]) + 1) / 2**48
    return lots


def draw_sample(
    values: Mapping[str, AuditValue],
    at_risk: Mapping[str, float] | None,
    threshold: float,
    seed: str,
    changed: Collection[str] = (),
) -> dict[str, Reason]:
    """Return the keys of the sample, each with its reason. A design has no tonnes, so its values weigh alike.

    The values are drawn in the order of their tonnes divided by their lots, which is sequential Poisson sampling.
    """
    weights, lots = dict.fromkeys(values, 1.0) if at_risk is None else at_risk, _lots(values, seed)
    taken = dict.fromkeys(changed, Reason.CHANGED)
    for key, tonnes in (at_risk or {}).items():
        if tonnes * LARGE_ERROR / ERROR > threshold:
            taken[key] = Reason.MATERIAL
    others = sorted(values.keys() - taken.keys(), key=lambda key: (-weights[key] / lots[key], lots[key]))
    draws = max(FEWEST_DRAWS, math.ceil(math.sqrt(len(values))))
    taken |= {key: Reason.DRAWN for key in others[:draws] if weights[key]}
    # An error of more than 1 % can move tonnes where a cap or a minimum hides a small one.
    strata = {values[key].stratum for key in taken}
    for key in others:
        if values[key].stratum not in strata:
            strata.add(values[key].stratum)
            taken[key] = Reason.SUBJECT
    return {key: taken[key] for key in values if key in taken}
