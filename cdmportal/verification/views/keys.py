"""The portal's public keys. Whoever is handed a package needs them, so these pages ask nobody to sign in."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from cdmportal.core.shortcuts import download
from cdmportal.verification.models import SigningKey
from cdmportal.verification.services import signing_keys


@login_not_required
@require_safe
def signing_key(request: HttpRequest) -> HttpResponse:
    key, *earlier = signing_keys.all_keys()
    context = {"key": key, "earlier": earlier, "locked": signing_keys.LOCKED * signing_keys.is_locked()}
    return render(request, "verification/signing_key.html", context)


@login_not_required
@require_safe
def public_key_file(request: HttpRequest, number: int) -> HttpResponse:
    key = get_object_or_404(SigningKey, number=number)
    return download(key.public_pem.encode(), key.file_name, "application/x-pem-file")
