"""The content security policy of every response that is not a page. The settings have that of the pages."""

from django.http import HttpRequest, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

INERT = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; sandbox"


class InertFilesMiddleware(MiddlewareMixin):
    """Keeps a chart or a download, which holds users' text, from running or loading anything in a tab of its own."""

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        kind = response.get("Content-Type", "")
        # An answer "not modified" has no type, and its headers replace those of the browser's copy.
        if kind and (not kind.startswith("text/html") or response.has_header("Content-Disposition")):
            response["Content-Security-Policy"] = INERT
        return response
