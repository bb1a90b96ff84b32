"""The content security policy of all that is not a page. The settings have that of the pages."""

from django.http import HttpRequest, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

INERT = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; sandbox"


class InertFiles(MiddlewareMixin):
    """Charts and downloads hold users' text. Opened in a tab of their own, they can run and load nothing."""

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        kind = response.get("Content-Type", "")
        # An answer "not modified" has no type, and its headers replace those of the browser's copy.
        if kind and (not kind.startswith("text/html") or response.has_header("Content-Disposition")):
            response["Content-Security-Policy"] = INERT
        return response
