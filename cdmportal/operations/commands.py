"""`cdmportal backup` and `cdmportal restore`. The exit status is 1 if the work is done but the data have a fault."""

import io
import signal
import sys
from pathlib import Path

from django.core.management import CommandError, call_command

from calculations.common.formatting import counted
from cdmportal.operations.services import backup


def back_up(path: Path) -> int:
    # A backup that is stopped, as by `timeout` or Docker, then removes its draft.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    manifest = backup.back_up(path)
    print(f"Wrote {_summary(manifest)} to {path}. It holds the secret key: keep it safe.")
    return _report_faults(manifest)


def restore(path: Path) -> int:
    manifest = backup.restore(path)
    print(f"Restored {_summary(manifest)}. Start the portal, or restart it if it is running.")
    try:
        call_command("check_audit_trail", stdout=io.StringIO())
    except CommandError as error:
        print(f"{error} `cdmportal manage check_audit_trail` says where.", file=sys.stderr)
        _report_faults(manifest)
        return 1
    print("The audit trail is sound.")
    return _report_faults(manifest)


def _summary(manifest: backup.Manifest) -> str:
    return f"{counted(sum(manifest.tables.values()), 'row')} and {counted(len(manifest.files), 'file')}"


def _report_faults(manifest: backup.Manifest) -> int:
    faults = [
        f"The stored file {sha256} {fault}. Take it from an older backup."
        for fault, hashes in (("had been altered", manifest.altered), ("was missing", manifest.missing))
        for sha256 in hashes
    ]
    if manifest.locked:
        faults.append(
            f"The backup's secret key does not open {counted(manifest.locked, 'second factor')}. "
            "Back up with the portal's own CDMPORTAL_SECRET_KEY, or have an admin reset them."
        )
    if manifest.signing_key_is_locked:
        faults.append(
            "The backup's secret key does not open the key that signs packages. Back up with the portal's own "
            "CDMPORTAL_SECRET_KEY, or run `cdmportal manage replace_signing_key`."
        )
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0
