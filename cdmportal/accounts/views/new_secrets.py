"""The page that shows a new invitation link, password link or API token.

If the form's own response showed the secret, a reload would send the form again and make another. So the form
redirects here, and the session holds the secret for a short while, encrypted.
"""

import json
import secrets
from collections.abc import Mapping
from datetime import timedelta

from cryptography.fernet import InvalidToken
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from cdmportal.core.encryption import cipher_for
from cdmportal.core.shortcuts import SignedInRequest

SESSION_KEY, PURPOSE = "new_secrets", "new-secret"
SHOWN_FOR = timedelta(minutes=15)
MOST_KEPT = 10


def show_secret(request: SignedInRequest, template: str, context: Mapping[str, str | int]) -> HttpResponse:
    key = secrets.token_hex(8)
    page = cipher_for(PURPOSE).encrypt(json.dumps([template, dict(context)]).encode()).decode()
    request.session[SESSION_KEY] = [*request.session.get(SESSION_KEY, []), [key, page]][-MOST_KEPT:]
    return redirect("new-secret", key)


@never_cache
@require_safe
def new_secret(request: SignedInRequest, key: str) -> HttpResponse:
    page = dict(request.session.get(SESSION_KEY, [])).get(key, "")
    try:
        template, context = json.loads(cipher_for(PURPOSE).decrypt(page, ttl=SHOWN_FOR.seconds))
    except InvalidToken:
        template, context = "accounts/secret_hidden.html", {}
    return render(request, template, {**context, "minutes": SHOWN_FOR.seconds // 60})
