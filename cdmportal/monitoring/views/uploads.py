"""The pages of an upload: choose the files, and then map, look over and confirm them on one screen."""

from collections.abc import Mapping, Sequence
from functools import partial

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect

from calculations.common.periods import Span
from calculations.common.sources import Source
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Table, Text, render_page
from cdmportal.monitoring.forms.mapping import MappingForm
from cdmportal.monitoring.forms.uploads import ConfirmationForm, DataUploadForm
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services import drafts
from cdmportal.monitoring.services.blank_workbook import blank_workbook
from cdmportal.monitoring.services.data import current_records, lock_message
from cdmportal.monitoring.services.drafts import UploadRequest
from cdmportal.monitoring.services.preview import STATES, Line
from cdmportal.monitoring.services.raw_records import add_channels, raw_project
from cdmportal.monitoring.services.upload_parsing import with_channels
from cdmportal.monitoring.tables import ROWS_ON_A_PAGE
from cdmportal.projects.services.changes import refuse_if_archived
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, open_project, source_url

# Files with more cells than this are read again by a worker, and not while the browser waits.
MOST_CELLS_AT_ONCE = 20_000
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def upload(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    user, form = request.user, DataUploadForm(**form_data(request))

    def save() -> HttpResponse:
        # The same file twice is one upload.
        uploads = dict.fromkeys(
            store_upload(user, project.organisation_id, file) for file in form.cleaned_data["file"]
        )
        return redirect(
            drafts.start_preview(user, project, UploadRequest([(stored, None) for stored in uploads]))
        )

    return process_form(form, save) or render(request, "monitoring/upload.html", {**context, "form": form})


@require_safe
def template(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    return download(blank_workbook(project), f"{project.name[:100]} - monitoring data.xlsx", XLSX)


class UploadScreen:
    """A draft's one screen. Both of its addresses show it; they differ in what posting to them does."""

    def __init__(self, request: SignedInRequest, project_id: int, draft_id: int) -> None:
        self.request = request
        self.project, self._frame = open_project(request, project_id, Action.CHANGE, Tab.DATA)
        self.draft = Draft.objects.get_for(request.user, Action.CHANGE, project=self.project, pk=draft_id)
        self.preview, self.upload_request = drafts.preview_of(self.draft), UploadRequest.of_draft(self.draft)
        # A bare confirmation sends no answers, and must not be read as clearing them.
        answers = form_data(request) if "screen" in request.POST else {}
        self.form = MappingForm(
            self.project.monitoring_declaration, self.preview, self.upload_request, **answers
        )
        self.confirmation = ConfirmationForm(self.preview.replaced)

    def saved_already(self) -> HttpResponse:
        messages.info(self.request, f"{self.draft} has been saved already.")
        return self._leave_for(reverse("data", args=[self.project.pk]))

    def _leave_for(self, address: str) -> HttpResponse:
        return HttpResponseClientRedirect(address) if self._is_refresh else redirect(address)

    @property
    def _is_refresh(self) -> bool:
        return "HX-Request" in self.request.headers

    def read_again(self) -> HttpResponse:
        """Read the files with the form's answers. That makes another draft, so this one stays as it was shown."""
        user, upload_request = self.request.user, self.form.upload_request()
        if not self._is_refresh or self.preview.cells > MOST_CELLS_AT_ONCE:
            return self._leave_for(
                drafts.start_preview(user, self.project, upload_request).get_absolute_url()
            )
        refuse_if_archived(self.project)
        draft = drafts.build_draft(self.project, upload_request)
        drafts.save_draft(user, draft, upload_request)
        return redirect("data-preview", self.project.pk, draft.pk)

    def confirm(self) -> HttpResponse:
        project, reason = self.project, self.confirmation.cleaned_data.get("reason", "")
        edit = drafts.confirm(self.request.user, project, self.draft, reason, remembers=True)
        messages.success(self.request, f"{self.draft}: {edit.summary}.")
        used = {name for formula in raw_project(project, ()).formulas for name in formula.channels}
        if self.preview.channels.keys() - used or (project.channels and not used):
            messages.info(
                self.request, "The new channels count once a formula uses them. Choose the formulas here."
            )
            return redirect("formulas", project.pk)
        return redirect("data", project.pk)

    def show(self) -> HttpResponse:
        project, preview = self.project, self.preview
        monitored = with_channels(project, preview.channels).monitoring_declaration.monitored
        labels = {declared.symbol: declared.label for declared in monitored}
        unknown = self.form.unknown_columns()
        # A file of which nothing is known yet is not wrong. It waits for its columns to be named.
        is_waiting = bool(unknown) and not preview.preview and len(self.upload_request.files) == 1
        context = {
            **self._frame,
            "is_waiting": is_waiting,
            "draft": self.draft,
            "uploads": [upload for upload, _ in self.upload_request.files],
            "preview": preview,
            "form": self.form,
            "confirmation": self.confirmation,
            "unknown": unknown,
            "registers": [
                declared
                for declared in monitored
                if declared.register and declared.symbol in preview.contradicted
            ],
            "problems": [problem for problem in preview.problems if not (problem.question or is_waiting)],
            "counts": {state: preview.count(state) for state in STATES},
            "is_stale": self.draft.compared_with != drafts.digest_of(current_records(project)),
            "lock": lock_message(project, preview.first_day),
        }
        listings = (
            self._listing("preview", "What the upload changes", "In the file", preview.preview, labels),
            self._listing("results", "What is worked out from it", "Result", preview.worked_out, labels),
        )
        return render_page(self.request, "monitoring/preview.html", context, *listings)

    def _listing(
        self, name: str, caption: str, heading: str, lines: Sequence[Line], labels: Mapping[str, str]
    ) -> Table:
        rows = []
        for line in sorted(lines, key=lambda line: (STATES.index(line["state"]), line["span"]["start"])):
            source = Source.from_dict(line["source"])
            where = source.place.within_file if source.place and not self.draft.further_files else str(source)
            shown = {
                "span": Span.from_dict(line["span"]),
                "subject": labels.get(line["subject"], line["subject"]),
                "source": where,
                "source_url": partial(source_url, self.project.pk, source),
                "style": "marked" if line["state"] in ("Removed", "Changed", "Kept") else None,
            }
            rows.append({**line, **shown})
        columns = {
            "state": Text("State"),
            "span": Text("Period"),
            "subject": Text("Of"),
            "value": Text(heading, wide=True),
            **({"before": Text("Stored now", wide=True)} if any(line["before"] for line in lines) else {}),
            **({"source": Text("Where", link="source_url")} if name == "preview" else {}),
        }
        return Table(name, caption, columns, rows, empty="No row could be read yet.", per_page=ROWS_ON_A_PAGE)


def mapping(request: SignedInRequest, project_id: int, draft_id: int) -> HttpResponse:
    """Posting here reads the files again with the screen's answers."""
    screen = UploadScreen(request, project_id, draft_id)
    if screen.draft.is_confirmed:
        return screen.saved_already()
    return process_form(screen.form, screen.read_again) or screen.show()


def preview(request: SignedInRequest, project_id: int, draft_id: int) -> HttpResponse:
    """Posting here confirms, unless an answer has changed since the screen showed its result."""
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
