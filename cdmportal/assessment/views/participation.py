"""The forms for a PDD's approvals and contacts."""

from functools import partial

from django.http import Http404, HttpResponse
from django.views.decorators.http import require_POST

from calculations.assessment.participation import LISTS, ListOfRecords
from cdmportal.assessment.layouts import Section
from cdmportal.assessment.pages import AssessmentPage
from cdmportal.assessment.services import changes
from cdmportal.assessment.table_forms import TableForm
from cdmportal.core.shortcuts import SignedInRequest, form_data


def _list(key: str) -> ListOfRecords:
    if key not in LISTS:
        raise Http404
    return LISTS[key]


def edit_record(
    request: SignedInRequest, project_id: int, number: int, key: str, index: int | None = None
) -> HttpResponse:
    page, kind = AssessmentPage(request, project_id, number), _list(key)
    tables = page.stored.document.get(key, [])
    if index is not None and index >= len(tables):
        raise Http404
    stored = {} if index is None else tables[index]
    form = TableForm([Section("", kind.declared)], stored, **form_data(request))
    if not tables and not form.is_bound:
        # The first of each is nearly always the participant's own, in the host country.
        own, country = page.project.organisation.name, page.project.country
        form.initial = {
            **form.initial,
            "party": country,
            "country": country,
            "participants": own,
            "organisation": own,
        }
    return page.form_response(
        form,
        lambda: changes.save_record(request.user, page.period, key, index, form.parameters),
        f"{page.url('assessment-project')}#{key}",
        "table_form",
        title=f"{'New' if index is None else 'Edit the'} {kind.noun}",
    )


@require_POST
def remove_record(request: SignedInRequest, project_id: int, number: int, key: str) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    _list(key)
    remove = partial(changes.remove_record, request.user, page.period, key, request.POST.get("name", ""))
    return page.button_response(remove, "assessment-project")
