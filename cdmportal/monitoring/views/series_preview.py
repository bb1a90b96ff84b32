"""The preview of uploaded series: the files are mapped, looked over and confirmed on one screen."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from calculations.readers.series.roles import roles_of
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.monitoring.forms.series_mapping import SeriesMappingForm
from cdmportal.monitoring.forms.uploads import ConfirmationForm
from cdmportal.monitoring.services.uploads import series_jobs, series_upload
from cdmportal.monitoring.services.uploads.series_preview import SeriesPreview
from cdmportal.projects.models import Upload
from cdmportal.projects.shortcuts import Tab, open_project


def preview(request: SignedInRequest, project_id: int, stream: str, job_id: int) -> HttpResponse:
    """Show a preview. Posting saves it or, if an answer has changed or is open, has the files read again."""
    project, context = open_project(request, project_id, Action.ENTER_DATA, Tab.SERIES)
    job = Job.objects.filter(
        kind=series_jobs.PREVIEW, status=Job.Status.DONE, arguments__stream=stream
    ).get_for(request.user, Action.ENTER_DATA, project_id=project.pk, pk=job_id)
    user, found = request.user, SeriesPreview.load(job.arguments_as(series_jobs.Arguments).preview)
    if found.is_saved_in(series_upload.stored_files(project)):
        messages.info(request, "The files of that preview are saved already.")
        return redirect("series", project.pk, stream)
    # A bare confirmation sends no answers, and must not be read as clearing them.
    answers = form_data(request) if "screen" in request.POST else {}
    form = SeriesMappingForm(found, roles_of(project.declaration.streams), stream, **answers)
    reads_again = form.is_bound and (form.has_changed() or not found.streams or "again" in request.POST)
    may_confirm = bool(found.streams) and not reads_again
    confirmation = ConfirmationForm(len(found.replaces), **(form_data(request) if may_confirm else {}))

    def read_again() -> HttpResponse:
        if found.streams and "again" not in request.POST:
            messages.info(
                request, "Nothing is saved yet, because an answer changed. Look over the new result."
            )
        settings = form.settings()
        uploads = Upload.objects.in_bulk([file.upload_id for file in found.files])
        files = {
            uploads[file.upload_id]: settings if file.is_like_shown else file.settings for file in found.files
        }
        return redirect(series_jobs.start_preview(user, project, stream, files))

    def confirm() -> HttpResponse:
        save = series_upload.SeriesSave(user, project, found.files, found.checked_with)
        messages.success(request, save.publish(confirmation.cleaned_data.get("reason", ""), remember=True))
        return redirect("series", project.pk, stream)

    response = process_form(form, read_again) if reads_again else process_form(confirmation, confirm)
    context |= {
        "stream": stream,
        "preview": found,
        "form": form,
        "confirmation": confirmation,
        "problems": [problem for problem in found.problems if not problem.question],
        "has_questions": any(problem.question for problem in found.problems),
    }
    return response or render(request, "monitoring/series_preview.html", context)
