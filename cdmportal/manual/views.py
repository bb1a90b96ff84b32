from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from cdmportal.manual.pages import CONTENTS, find_section, page_files, topic_url


@require_safe
def section(request: HttpRequest, page: str = CONTENTS, anchor: str = "") -> HttpResponse:
    if page not in page_files():
        raise Http404
    if not (found := find_section(page, anchor)):
        # A bookmark must still lead somewhere after its heading has been reworded.
        return redirect(topic_url(page))
    return render(request, "manual/section.html", {"section": found, "is_contents": page == CONTENTS})
