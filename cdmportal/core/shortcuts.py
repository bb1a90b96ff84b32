"""Small things that views share."""

from collections.abc import Callable
from http import HTTPStatus
from typing import IO, Any, cast

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header

from calculations.common.problems import InputError
from cdmportal.core import files
from cdmportal.core.double_clicks import note_refusal
from cdmportal.core.forms import errors_into


def posted(request: HttpRequest) -> dict[str, Any]:
    """A form's `data` and `files`: what was sent, or nothing."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def submit(form: forms.BaseForm, act: Callable[[], HttpResponse]) -> HttpResponse | None:
    """Act on a valid form. None if it is not valid or the service refused: then show the form again."""
    if form.is_valid():
        with errors_into(form):
            return act()
    if form.is_bound:
        note_refusal(HTTPStatus.OK)
    return None


def attempt(
    request: HttpRequest,
    act: Callable[[], object],
    back: Any,
    success: str = "",
    refusal: str = "Nothing was changed.",
) -> HttpResponse:
    """For a button without a form: the page `back` says how it went, unless `act` answers with another."""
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
    safe_name = "".join(each if each.isprintable() and each not in '/\\:*?"<>|' else "-" for each in name)
    disposition = content_disposition_header(True, safe_name) or "attachment"
    response = (HttpResponse if isinstance(data, bytes) else FileResponse)(data, content_type=content_type)
    response["Content-Disposition"] = disposition
    return cast(HttpResponse, response)


def download_stored(sha256: str, path: str) -> HttpResponse:
    return download(files.stream(sha256), path.rpartition("/")[2])


def query_number(request: HttpRequest, key: str) -> int | None:
    text = request.GET.get(key, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None
