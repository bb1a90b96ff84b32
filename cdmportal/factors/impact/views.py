from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from calculations.model.period_model import TONNES
from cdmportal.accounts.shortcuts import administrator
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.factors.impact import services
from cdmportal.factors.impact.forms import PublishForm
from cdmportal.factors.services import draft_or_current
from cdmportal.factors.tables import changes_table
from cdmportal.projects.models import Project


@require_POST
def start_preview(request: SignedInRequest) -> HttpResponse:
    def start() -> HttpResponse:
        services.start_preview(administrator(request))
        return redirect("factor-impact")

    return run_and_redirect(request, start, "factor-draft")


def impact(request: SignedInRequest) -> HttpResponse:
    admin, preview = administrator(request), services.preview_of_draft()
    if request.headers.get("HX-Request"):
        if preview and preview.job.is_open:
            return render(request, "core/job_progress.html", {"job": preview.job})
        return HttpResponseClientRefresh()
    if not preview:
        messages.warning(
            request, "The draft has changed, so nothing was published. See what it would move now."
        )
        return redirect("factor-draft")
    form = PublishForm(initial={"preview": preview.pk}, **form_data(request))

    def publish() -> HttpResponse:
        version = services.publish(admin, form.cleaned_data["preview"], form.cleaned_data["reason"])
        messages.success(request, f"Version {version.name} is published. Open results are now out of date.")
        return redirect("factors")

    if done := process_form(form, publish):
        return done
    effects = sorted(preview.effects, key=lambda effect: -effect.size)
    totals = {
        "open": sum(effect.open or 0 for effect in effects),
        "frozen": sum(effect.frozen or 0 for effect in effects),
    }
    columns = {
        "project": Text("Project", wide=True),
        "open": Number("Change in open periods", TONNES, style="signed"),
        "frozen": Number("Difference in frozen periods", TONNES, style="signed"),
        "now": Number("Reductions now", TONNES),
        "organisation": Text("Organisation", wide=True),
        "note": Text("Note", wide=True),
    }
    seen = {(effect.id, effect.revision) for effect in effects}
    context = {
        "job": preview.job,
        "form": form,
        "totals": totals,
        "moved": sum(effect.size > 0 for effect in effects),
        "changed_since": len(set(Project.objects.values_list("pk", "revision")) - seen),
    }
    tables = (
        Table(
            "projects",
            "Projects",
            columns,
            map(vars, effects),
            totals=totals,
            empty="The site has no projects.",
        ),
        changes_table(preview.base.factors, draft_or_current()),
    )
    return render_page(request, "factors/impact.html", context, *tables)
