"""On these pages the participant writes a monitoring report's narrative, and describes its parameters."""

import re
from datetime import date
from pathlib import PurePosixPath

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.common.formatting import capitalised
from calculations.common.periods import Span
from cdmportal.core.access import Action
from cdmportal.core.forms import as_form_errors
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, query_number
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.reports.documents.sections.narrative_blocks import markdown_blocks
from cdmportal.reports.forms import NarrativeForm, ParametersForm
from cdmportal.reports.preview import as_html
from cdmportal.reports.services.exports import next_to_verify
from cdmportal.reports.services.narrative import (
    PARTS,
    narrative_for,
    pictures_in,
    save_narrative,
    stored_pictures,
)
from cdmportal.reports.services.parameters import monitored_parameters
from cdmportal.reports.services.pictures import add_picture
from cdmportal.reports.shortcuts import picture_response


class PeriodPage:
    """This is a page about the monitoring period that `?period=` numbers, or else the next to be verified."""

    def __init__(self, request: SignedInRequest, project_id: int) -> None:
        self.request = request
        self.project, self.context = open_project(request, project_id, Action.CHANGE, Tab.DOCUMENTS)
        self.periods = self.project.numbered_monitoring_periods()
        self.number = query_number(request, "period") or (next_to_verify(self.project) if self.periods else 0)

    @property
    def span(self) -> Span:
        if self.number not in self.periods:
            raise Http404
        return self.periods[self.number].span

    def ask_for_a_period(self) -> HttpResponse:
        messages.info(self.request, "A narrative belongs to a monitoring period. Add one first.")
        return redirect("monitoring-periods", self.project.pk)

    def process(self, form: NarrativeForm | ParametersForm) -> HttpResponse | None:
        def save() -> HttpResponse:
            save_narrative(self.request.user, self.project, self.span, form.content())
            messages.success(self.request, f"The narrative for {self.span} is saved.")
            if self.request.GET.get("next") == "submit":
                return redirect("submit", self.project.pk)
            return redirect(reverse("documents", args=[self.project.pk], query={"period": self.number}))

        return process_form(form, save)

    def render(self, template: str, **context: object) -> HttpResponse:
        submitted = self.project.reviews.filter(kind="monitoring", start=self.span.start).exists()
        about = {
            "span": self.span,
            "number": self.number,
            "periods": self.periods.items(),
            "submitted": submitted,
        }
        query = f"?period={self.number}" + "&next=submit" * (self.request.GET.get("next") == "submit")
        return render(self.request, template, {**self.context, **about, "query": query, **context})


def _prepare(page: PeriodPage, form: NarrativeForm, key: str) -> None:
    """Turn a part's pasted cells into tables, and add the picture that came with it."""
    form.tidy(key)
    if file := form.cleaned_data.get(f"{key}_picture"):
        with as_form_errors(form, f"{key}_picture"):
            picture = add_picture(page.request.user, page.project, file.name, file.read())
            caption = capitalised(" ".join(re.findall(r"[^\W_]+", PurePosixPath(file.name).stem)))
            form.retype(key, f"{form.cleaned_data[key]}\n\n![{caption}]({picture.name})".strip())


def narrative(request: SignedInRequest, project_id: int) -> HttpResponse:
    page = PeriodPage(request, project_id)
    if not page.periods:
        return page.ask_for_a_period()
    content = narrative_for(page.project, page.span.start)
    form = NarrativeForm(content, asks_number=bool(page.project.opening), **form_data(request))
    previewed, preview = request.POST.get("preview"), ""
    if form.is_bound:
        form.full_clean()
        for key in PARTS:
            if key in form.cleaned_data and previewed in (None, key):
                _prepare(page, form, key)
        if previewed is None and (saved := page.process(form)):
            return saved
    if previewed in PARTS and previewed in form.cleaned_data:
        with as_form_errors(form, previewed):
            text = form.cleaned_data[previewed]
            pictures = pictures_in(text, stored_pictures(page.project))
            urls = {
                sha256: reverse("narrative-picture", args=[project_id, name])
                for name, sha256 in pictures.items()
            }
            preview = as_html(markdown_blocks(text, pictures), urls)
    return page.render("reports/narrative.html", form=form, previewed=previewed, preview=preview)


def parameters(request: SignedInRequest, project_id: int) -> HttpResponse:
    page = PeriodPage(request, project_id)
    if not page.periods:
        return page.ask_for_a_period()
    project, content = page.project, narrative_for(page.project, page.span.start)
    # A period that has no data yet will have the parameters of those before it.
    monitored = monitored_parameters(
        project, project.revision, Span(date.min, page.span.end), project.formulas
    )
    form = ParametersForm(content, monitored, **form_data(request))
    return page.process(form) or page.render("reports/parameters.html", form=form, monitored=monitored)


@require_safe
def picture(request: SignedInRequest, project_id: int, picture_name: str) -> HttpResponse:
    return picture_response(open_project(request, project_id, Action.VIEW)[0], picture_name)
