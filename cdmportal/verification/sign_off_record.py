"""The types of what a sign-off freezes, so that no later renaming or event rewrites a final report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from cdmportal.accounts.models import User


@dataclass(frozen=True)
class Caution:
    text: str
    url: str = ""
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Names:
    """The names that a review's pages and documents print."""

    project: str
    # These two are organisations.
    participant: str
    verifier: str
    # These two are people, and are empty until somebody has taken that step.
    proposed_by: str
    reviewed_by: str
    # Sign-off lists by id everybody who could have had a part in the review.
    users: Mapping[int, str] = field(default_factory=dict)

    def of(self, user: User) -> str:
        return self.users.get(user.pk) or str(user)


@dataclass(frozen=True)
class SignOffRecord:
    names: Names
    cautions: tuple[Caution, ...] = ()
    # This is the time of the sign-off or, for an older review, of the upgrade. It is None until they are frozen.
    cautions_found: datetime | None = None
