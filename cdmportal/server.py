"""`cdmportal serve` and `cdmportal worker`."""

import os
import signal
import sys
import threading

import django

from calculations.readers.limits import MOST_SERIES_BYTES
from cdmportal.data_folder import remember_address, usual_folder

# Above the limit for a file, so that a file somewhat too large gets our message and not a bare 413.
MOST_REQUEST_BYTES = MOST_SERIES_BYTES + 100 * 2**20


def serve(host: str, port: int, *, demo: bool) -> int:
    address = f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"
    os.environ["CDMPORTAL_URL"] = os.environ.get("CDMPORTAL_URL") or address
    if demo and not os.environ.get("CDMPORTAL_DATA"):
        # Invented projects stay apart from real ones.
        os.environ["CDMPORTAL_DATA"] = f"{usual_folder()}-demo"
    django.setup()

    import waitress
    from django.conf import settings
    from django.core.management import call_command

    from cdmportal.core import jobs, timers
    from cdmportal.wsgi import application

    try:
        server = waitress.create_server(
            application, host=host, port=port, threads=8, max_request_body_size=MOST_REQUEST_BYTES
        )
    except (OSError, ValueError, OverflowError) as error:
        print(f"Cannot listen on {host}:{port} ({error}). Choose another port with --port.", file=sys.stderr)
        return 1
    remember_address(settings.DATA_FOLDER, settings.PORTAL_URL)
    call_command("migrate", verbosity=0, interactive=False)
    greeting = _greeting(demo=demo)
    if not settings.REDIS_URL:
        # This process is the only worker, so whatever was running died with the last one.
        jobs.sweep(all_running_are_lost=True)
        start_worker_threads()
    timers.start()

    print(f"cdmportal is at {settings.PORTAL_URL}/ with its data in {settings.DATA_FOLDER}")
    print(*greeting, "Press Ctrl+C to stop.", sep="\n")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()
    return 0


def _greeting(*, demo: bool) -> list[str]:
    from cdmportal.accounts import services
    from cdmportal.dashboard.demo import install_demo

    if demo:
        logins = [f"  {role:12} {email:28} password: {password}" for role, email, password in install_demo()]
        return ["The demo's projects, plants and people are invented. Sign in as:", *logins]
    if services.needs_first_admin():
        return ["There is no admin yet. Open this link to create one:", f"  {services.first_admin_link()}"]
    return []


def start_worker_threads() -> None:
    """A real Celery worker for each queue, inside this process."""
    from cdmportal.celery import QUEUES, make_app

    for queue in QUEUES:
        # Each needs an app of its own, because a worker's choice of queues is kept on its app.
        app = make_app()
        app.loader.import_default_modules()
        worker = app.WorkController(
            hostname=f"{queue}@portal",
            queues=[queue],
            pool_cls="solo",
            concurrency=1,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        threading.Thread(target=worker.start, name=f"worker-{queue}", daemon=True).start()


def work() -> int:
    django.setup()
    from django.conf import settings

    from cdmportal.celery import QUEUES, app

    if not settings.REDIS_URL:
        print("Set REDIS_URL. Without it, `cdmportal serve` runs the jobs itself.", file=sys.stderr)
        return 1
    pool = "solo" if sys.platform == "win32" else "prefork"
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=INFO"]
    app.worker_main(["worker", f"--queues={','.join(QUEUES)}", f"--pool={pool}", *options])
    return 0
