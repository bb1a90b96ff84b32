"""The commands `cdmportal serve` and `cdmportal web`."""

import logging
import os
import signal
import socket
import sys
from typing import TYPE_CHECKING
from wsgiref.types import WSGIApplication

from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.data_folder import remember_address, usual_folder
from cdmportal.startup import load_portal

if TYPE_CHECKING:
    from waitress.server import BaseWSGIServer

# Above the limit for a file, so that a file somewhat too large gets our message and not a bare 413.
MOST_REQUEST_BYTES = MOST_SERIES_BYTES + 100 * 2**20


def serve(host: str, port: int, *, demo: bool) -> int:
    address = f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"
    os.environ["CDMPORTAL_URL"] = os.environ.get("CDMPORTAL_URL") or address
    if demo and not os.environ.get("CDMPORTAL_DATA"):
        # Invented projects stay apart from real ones.
        os.environ["CDMPORTAL_DATA"] = f"{usual_folder()}-demo"
    load_portal()

    from django.conf import settings
    from django.db import connection

    from cdmportal import workers
    from cdmportal.core import jobs, timers
    from cdmportal.wsgi import application

    try:
        server = listen(application, host, port)
    except (OSError, ValueError, OverflowError) as error:
        print(f"Cannot listen on {host}:{port} ({error}). Choose another port with --port.", file=sys.stderr)
        return 1
    remember_address(settings.DATA_FOLDER, settings.PORTAL_URL)
    _migrate()
    greeting = _greeting(demo=demo)
    if not settings.REDIS_URL:
        # This process is the only worker, so whatever was running died with the last one.
        jobs.sweep(all_running_are_lost=True)
        workers.start_threads()
        # Beside a calculating thread, a request waits this long for the GIL after every query. The default is 5 ms.
        sys.setswitchinterval(0.001)
    timers.start()
    # While a connection is open, SQLite keeps its side files, and so can be read even on a full disk.
    connection.ensure_connection()

    print(f"cdmportal is at {settings.PORTAL_URL}/ with its data in {settings.DATA_FOLDER}")
    print(*greeting, "Press Ctrl+C to stop.", sep="\n")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()
    return 0


def listen(application: WSGIApplication, host: str, port: int) -> "BaseWSGIServer":
    import waitress
    from django.conf import settings

    is_behind_a_proxy = settings.USES_TLS or settings.ALLAUTH_TRUSTED_PROXY_COUNT > 0
    return waitress.create_server(
        application,
        # waitress's own socket would share a port that is in use on Windows.
        sockets=[
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        ],
        threads=8,
        max_request_body_size=MOST_REQUEST_BYTES,
        # Django and allauth read a proxy's headers themselves, so waitress must pass them on.
        clear_untrusted_proxy_headers=not is_behind_a_proxy,
    )


def _greeting(*, demo: bool) -> list[str]:
    from cdmportal.accounts.services import users as services
    from cdmportal.demo.install import install_demo

    if demo:
        logins = [f"  {role:12} {email:28} password: {password}" for role, email, password in install_demo()]
        return ["The demo's projects, plants and people are invented. Sign in as:", *logins]
    if services.needs_first_admin():
        return ["There is no admin yet. Open this link to create one:", f"  {services.first_admin_link()}"]
    return []


def web(host: str, port: int, processes: int) -> int:
    """Serve only the pages and the API, under gunicorn. Workers and beat do the rest."""
    load_portal()

    from django.conf import settings
    from django.db import connection

    from cdmportal.wsgi import application

    if not settings.REDIS_URL:
        print(
            "Set REDIS_URL. Without it, use `cdmportal serve`, which runs the jobs itself.", file=sys.stderr
        )
        return 1
    try:
        from gunicorn.app.base import BaseApplication
    except ImportError:
        print("This needs gunicorn, on a Unix: install cdmportal with the extra `server`.", file=sys.stderr)
        return 1
    _migrate()
    if greeting := _greeting(demo=False):
        logging.getLogger(__name__).warning(" ".join(map(str.strip, greeting)))
    # The processes share what is imported before they fork, but must not share a connection.
    connection.close()
    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": processes,
        "worker_class": "gthread",
        "threads": 4,
        "timeout": 120,
        "control_socket_disable": True,
        "logconfig_dict": settings.LOGGING,
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> object:
            return application

    Server().run()
    return 0


def _migrate() -> None:
    from django.core.management import call_command
    from django.db import connection

    try:
        if connection.vendor == "postgresql":
            # Servers that start together take turns. The lock ends with the connection.
            connection.cursor().execute("SELECT pg_advisory_lock(hashtext('cdmportal migrations'))")
        call_command("migrate", verbosity=0, interactive=False)
    finally:
        connection.close()
