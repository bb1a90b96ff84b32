"""The check that the admins' pages and API routes share."""

from django.http import Http404
from rest_framework.request import Request

from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest


def administrator(request: SignedInRequest | Request) -> User:
    """Return the request's user if they are an admin. For anybody else, the page does not exist."""
    user = request.user
    if not (isinstance(user, User) and User.objects.restricted().restrict(user, Action.ADMINISTER).exists()):
        raise Http404
    return user
