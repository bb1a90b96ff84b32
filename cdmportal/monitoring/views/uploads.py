"""The pages of an upload: choose the files, and then map, review and confirm them on one screen."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect

from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, download, form_data, process_form, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.monitoring.forms.mapping import MappingForm
from cdmportal.monitoring.forms.uploads import ConfirmationForm, DataUploadForm
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services.blank_workbook import blank_workbook
from cdmportal.monitoring.services.data import lock_message
from cdmportal.monitoring.services.grid_sheets import burns_fuel
from cdmportal.monitoring.services.raw_records import add_channels, has_unused_channels, with_channels
from cdmportal.monitoring.services.uploads import drafts
from cdmportal.monitoring.services.uploads.confirming import Confirmation
from cdmportal.monitoring.services.uploads.drafts import UploadRequest
from cdmportal.monitoring.services.uploads.preview import MOST_CELLS_AT_ONCE, STATES, Preview
from cdmportal.monitoring.tables.uploads import preview_tables
from cdmportal.projects.services.changes import refuse_if_archived
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, open_project

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def upload(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.ENTER_DATA, Tab.DATA)
    user, form = request.user, DataUploadForm(**form_data(request))

    def save() -> HttpResponse:
        uploads = (store_upload(user, project.organisation_id, file) for file in form.cleaned_data["file"])
        return redirect(drafts.start_preview(user, project, UploadRequest.of_uploads(uploads)))

    context |= {"form": form, "burns_fuel": burns_fuel(project)}
    return process_form(form, save) or render(request, "monitoring/upload.html", context)


@require_safe
def template(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    return download(blank_workbook(project), f"{project.name[:100]} - monitoring data.xlsx", XLSX)


class UploadScreen:
    """A draft's one screen. Both of its addresses show it; they differ in what posting to them does."""

    def __init__(self, request: SignedInRequest, project_id: int, draft_id: int) -> None:
        self.request = request
        self.project, self._frame = open_project(request, project_id, Action.ENTER_DATA, Tab.DATA)
        self.draft = Draft.objects.get_for(request.user, Action.ENTER_DATA, project=self.project, pk=draft_id)
        self.preview = Preview.load(self.draft.content_sha256)
        self.upload_request = UploadRequest.of_draft(self.draft)
        # A bare confirmation sends no answers, and must not be read as clearing them.
        answers = form_data(request) if "screen" in request.POST else {}
        self.form = MappingForm(
            self.project.monitoring_declaration, self.preview, self.upload_request, **answers
        )
        self.confirmation = ConfirmationForm(self.preview.replaced)

    def saved_already(self) -> HttpResponse:
        messages.info(self.request, f"{self.draft} has been saved already.")
        return self._redirect(reverse("data", args=[self.project.pk]))

    def _redirect(self, address: str) -> HttpResponse:
        return HttpResponseClientRedirect(address) if self._is_refresh else redirect(address)

    @property
    def _is_refresh(self) -> bool:
        return "HX-Request" in self.request.headers

    def read_again(self) -> HttpResponse:
        """Read the files with the form's answers. That makes another draft, so this one stays as it was shown."""
        user, answers = self.request.user, self.form.upload_request()
        if not self._is_refresh or self.preview.cells > MOST_CELLS_AT_ONCE:
            return self._redirect(drafts.start_preview(user, self.project, answers).get_absolute_url())
        refuse_if_archived(self.project)
        draft = drafts.build_draft(self.project, answers)
        drafts.save_draft(user, draft, answers)
        return redirect("data-preview", self.project.pk, draft.pk)

    def confirm(self) -> HttpResponse:
        project, reason = self.project, self.confirmation.cleaned_data.get("reason", "")
        confirmation = Confirmation(
            self.request.user, project, self.draft, self.preview, reason, remembers=True
        )
        if isinstance(outcome := confirmation.store_or_queue(), Job):
            return redirect(outcome)
        messages.success(self.request, f"{self.draft}: {outcome.summary}.")
        if has_unused_channels(project, self.preview.channels):
            messages.info(
                self.request, "The new channels count once a formula uses them. Choose the formulas here."
            )
            return redirect("formulas", project.pk)
        return redirect("data", project.pk)

    def show(self) -> HttpResponse:
        project, preview = self.project, self.preview
        monitored = with_channels(project, preview.channels).monitoring_declaration.monitored
        labels = {declared.symbol: declared.label for declared in monitored}
        contradicted = (declared for declared in monitored if declared.symbol in preview.contradicted)
        context = {
            **self._frame,
            "is_waiting": bool(preview.waiting_files()),
            "draft": self.draft,
            "uploads": self.upload_request.uploads(),
            "preview": preview,
            "form": self.form,
            "confirmation": self.confirmation,
            "unknown": self.form.unknown_columns(),
            "registers": [declared for declared in contradicted if declared.register],
            "problems": preview.faults(),
            "counts": {state: preview.count(state) for state in STATES},
            "is_stale": drafts.is_stale(self.draft, preview, project),
            "lock": lock_message(project, preview.since),
        }
        tables = preview_tables(self.draft, preview, labels)
        return render_page(self.request, "monitoring/preview.html", context, *tables)


def mapping(request: SignedInRequest, project_id: int, draft_id: int) -> HttpResponse:
    """Show the screen. A post parses the files again with its answers."""
    screen = UploadScreen(request, project_id, draft_id)
    if screen.draft.is_confirmed:
        return screen.saved_already()
    return process_form(screen.form, screen.read_again) or screen.show()


def preview(request: SignedInRequest, project_id: int, draft_id: int) -> HttpResponse:
    """Show the screen. A post confirms the upload, unless an answer has changed since the result was shown."""
    screen = UploadScreen(request, project_id, draft_id)
    if screen.draft.is_confirmed:
        return screen.saved_already()
    if screen.form.is_bound and screen.form.has_changed():
        if screen.form.is_valid():
            messages.info(
                request, "Nothing is saved yet, because an answer changed. Look over the new result."
            )
        return process_form(screen.form, screen.read_again) or screen.show()
    screen.confirmation = ConfirmationForm(screen.preview.replaced, **form_data(request))
    return process_form(screen.confirmation, screen.confirm) or screen.show()


@require_POST
def read_again(request: SignedInRequest, project_id: int, draft_id: int) -> HttpResponse:
    screen = UploadScreen(request, project_id, draft_id)
    user, project = request.user, screen.project

    def start() -> HttpResponse:
        # A register must exist before it can be given a replaced meter, and without that its readings are refused.
        if "add_channels" in request.POST:
            add_channels(user, project, screen.preview.channels)
        return redirect(drafts.start_preview(user, project, screen.upload_request))

    return run_and_redirect(request, start, reverse("data-preview", args=[project_id, draft_id]))
