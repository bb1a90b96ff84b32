"""Who is asking, for the views of every app."""

from typing import cast

from django.http import Http404, HttpRequest

from cdmportal.accounts.models import User
from cdmportal.core.access import Action


def signed_in(request: HttpRequest) -> User:
    """The user of a view that needs one; the middleware has sent everybody else to sign in."""
    return cast(User, request.user)


def administrator(request: HttpRequest) -> User:
    """The user of a page that, for anybody but an admin, does not exist."""
    if not User.objects.restricted().restrict(request.user, Action.ADMINISTER).exists():
        raise Http404
    return signed_in(request)
