import logging


class WithoutPaths(logging.Filter):
    """Django logs a failed request with its path, and that of an invitation or a password link is a secret."""

    def filter(self, record: logging.LogRecord) -> bool:
        request = vars(record).pop("request", None)
        if path := getattr(request, "path", None):
            route = getattr(request.resolver_match, "url_name", None)
            # As Django escapes it.
            logged = path.encode("unicode_escape").decode()
            if isinstance(record.args, tuple):
                record.args = tuple(route if arg == logged else arg for arg in record.args)
            record.route = route
        return True
