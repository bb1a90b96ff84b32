"""The one door: pages, the API, downloads and services all get their objects through `restrict`."""

from enum import Enum
from typing import Any, Self, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404

M = TypeVar("M", bound=models.Model)


class Role(models.TextChoices):
    """A user's role in one organisation. Being an admin is for the whole site."""

    PARTICIPANT = "participant"
    VERIFIER = "verifier"


class Action(Enum):
    VIEW = "view"
    CHANGE = "change"
    MANAGE_PEOPLE = "manage people"
    ADMINISTER = "administer"


ROLES: dict[Action, tuple[Role, ...]] = {
    Action.VIEW: (Role.PARTICIPANT, Role.VERIFIER),
    Action.CHANGE: (Role.PARTICIPANT,),
    Action.MANAGE_PEOPLE: (Role.PARTICIPANT, Role.VERIFIER),
    Action.ADMINISTER: (),
}
# Admins run the site. They see an organisation's projects only as its members.
ADMINS_MAY = (Action.MANAGE_PEOPLE, Action.ADMINISTER)


class RestrictedQuerySet(models.QuerySet[M]):
    """For a model with an `organisation_path`: the lookup that leads to its organisation's id."""

    def restrict(self, user: Any, action: Action) -> Self:
        if not (user.is_authenticated and user.is_active):
            return self.none()
        if user.is_admin and action in ADMINS_MAY:
            return self.all()
        organisations = user.memberships.filter(role__in=ROLES[action]).values("organisation_id")
        return self.filter(**{f"{self.model.organisation_path}__in": organisations})  # type: ignore[attr-defined]

    def get_for(self, user: Any, action: Action, **lookup: Any) -> M:
        """One object: 404 if the user may not see it, and 403 if they may see it but not do this."""
        if found := self.restrict(user, action).filter(**lookup).first():
            return found
        if action != Action.VIEW and self.restrict(user, Action.VIEW).filter(**lookup).exists():
            raise PermissionDenied("Your role in this organisation lets you look, but not change anything.")
        raise Http404
