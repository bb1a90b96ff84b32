from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.readers.formats.sheets import File
from cdmportal.accounts.shortcuts import administrator
from cdmportal.core.errors import CONFLICT
from cdmportal.core.forms import as_form_errors
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.core.tables import Table, Text, render_page
from cdmportal.factors import services
from cdmportal.factors.forms import FactorForm, ImportForm
from cdmportal.factors.models import Draft
from cdmportal.factors.tables import changes_table, factors_table


@require_safe
def factors(request: SignedInRequest, number: int | None = None) -> HttpResponse:
    current = services.current_version()
    shown = current if number is None else get_object_or_404(services.published_versions(), number=number)
    versions = Table(
        "versions",
        "Versions",
        {"name": Text("Version", link="url"), "created": Text("Published"), "reason": Text("Why", wide=True)},
        (
            {**vars(version), "name": f"Version {version.name}", "url": version.get_absolute_url()}
            for version in services.published_versions().defer("table")
        ),
        per_page=12,
    )
    tables = [factors_table(shown.factors), versions]
    if earlier := services.published_versions().filter(number__lt=shown.number or 0).first():
        tables.append(changes_table(earlier.factors, shown.factors))
    context = {"shown": shown, "current": current, "has_draft": Draft.objects.exists()}
    return render_page(request, "factors/factors.html", context, *tables)


def draft(request: SignedInRequest) -> HttpResponse:
    admin, form = administrator(request), ImportForm(**form_data(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        with as_form_errors(form, "file"):
            services.import_table(admin, File(file.name, file.read()), is_whole=form.cleaned_data["is_whole"])
            messages.success(request, f"{file.name} is in the draft.")
            return redirect("factor-draft")
    drafted = services.draft_or_current()
    changes = changes_table(services.current_version().factors, drafted)
    listing = factors_table(drafted, lambda factor: f"{reverse('factor-edit')}?row={services.row_id(factor)}")
    context = {"form": form, "has_draft": Draft.objects.exists()}
    return render_page(request, "factors/draft.html", context, changes, listing)


def edit_factor(request: SignedInRequest) -> HttpResponse:
    admin, wanted = administrator(request), request.GET.get("row")
    old = services.find_in_draft(wanted)
    form = FactorForm(old, **form_data(request))
    if wanted and not old:
        if not form.is_bound:
            messages.warning(request, "Somebody has changed this factor meanwhile. Open it again.")
            return redirect("factor-draft")
        form.add_error(None, CONFLICT)

    def save() -> HttpResponse:
        if old and "remove" in request.POST:
            services.remove_factor(admin, old)
        else:
            services.set_factor(admin, form.factor(), replacing=old)
        messages.success(request, "The draft is changed. No project uses it until you publish it.")
        return redirect("factor-draft")

    return process_form(form, save) or render(request, "factors/edit.html", {"form": form, "factor": old})


@require_POST
def discard_draft(request: SignedInRequest) -> HttpResponse:
    services.discard_draft(administrator(request))
    messages.success(request, "The draft is discarded.")
    return redirect("factors")
