"""The page that takes a record away, with a reason."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from cdmportal.accounts.models import User
from cdmportal.accounts.shortcuts import signed_in
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import posted, submit
from cdmportal.monitoring.forms.uploads import WithdrawalForm
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project


def withdrawal_page(
    request: HttpRequest,
    project_id: int,
    record: Any,
    withdraw: Callable[[User, Project, Any, str], None],
    back: str,
    values: str = "",
    *,
    tab: Tab,
) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, tab)
    form = WithdrawalForm(**posted(request))

    def save() -> HttpResponse:
        withdraw(signed_in(request), project, record, form.cleaned_data["reason"])
        messages.success(request, f"Withdrew {record}.")
        return redirect(back)

    context |= {"form": form, "record": record, "values": values, "back": back}
    return submit(form, save) or render(request, "monitoring/withdraw.html", context)
