"""Helpers that the views of every app share."""

from collections.abc import Callable
from http import HTTPStatus
from typing import IO, Protocol, cast

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.core.double_clicks import note_refusal
from cdmportal.core.forms import FormData, as_form_errors


class SignedInRequest(HttpRequest):
    """The request of a view that needs a user. The middleware has sent everybody else to sign in."""

    user: User


class HasPage(Protocol):
    def get_absolute_url(self) -> str: ...


def form_data(request: HttpRequest) -> FormData:
    """Return the arguments that bind a form to a POST request, and none for any other request."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def process_form(form: forms.BaseForm, act: Callable[[], HttpResponse]) -> HttpResponse | None:
    """Call `act` if the form is valid. Return None if the form must be shown, as after an input error in `act`."""
    if form.is_valid():
        with as_form_errors(form):
            return act()
    if form.is_bound:
        note_refusal(HTTPStatus.OK)
    return None


def run_and_redirect(
    request: HttpRequest,
    act: Callable[[], object],
    back: str | HasPage,
    success: str = "",
    refusal: str = "Nothing was changed.",
) -> HttpResponse:
    """Carry out a button that has no form, and report the outcome on the page `back` or on the one `act` returns."""
    try:
        done = act()
    except InputError as error:
        messages.error(request, f"{refusal} {error}")
        note_refusal(HTTPStatus.FOUND)
        return redirect(back)
    if success:
        messages.success(request, success)
    return done if isinstance(done, HttpResponse) else redirect(back)


def download(
    data: bytes | IO[bytes], name: str, content_type: str = "application/octet-stream"
) -> HttpResponse:
    safe_name = "".join(char if char.isprintable() and char not in '/\\:*?"<>|' else "-" for char in name)
    disposition = content_disposition_header(True, safe_name) or "attachment"
    response = (HttpResponse if isinstance(data, bytes) else FileResponse)(data, content_type=content_type)
    response["Content-Disposition"] = disposition
    return cast(HttpResponse, response)


def download_stored(sha256: str, path: str) -> HttpResponse:
    return download(files.stream(sha256), path.rpartition("/")[2])


def query_number(request: HttpRequest, key: str) -> int | None:
    text = request.GET.get(key, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None
