"""`cdmportal backup` and `cdmportal restore`. The exit status is 1 if the work is done but the data have a fault."""

import io
import sys
from pathlib import Path

from django.core.management import CommandError, call_command

from calculations.formatting import counted
from cdmportal.operations import backup


def back_up(path: Path) -> int:
    contents = backup.back_up(path)
    print(f"Wrote {_summary(contents)} to {path}. It holds the secret key: keep it safe.")
    return _report_altered(contents)


def restore(path: Path) -> int:
    contents = backup.restore(path)
    print(f"Restored {_summary(contents)}. Start the portal, or restart it if it is running.")
    try:
        call_command("check_audit_trail", stdout=io.StringIO())
    except CommandError as error:
        print(f"{error} `cdmportal manage check_audit_trail` says where.", file=sys.stderr)
        _report_altered(contents)
        return 1
    print("The audit trail is sound.")
    return _report_altered(contents)


def _summary(contents: backup.Contents) -> str:
    return f"{counted(contents.rows, 'row')} and {counted(contents.files, 'file')}"


def _report_altered(contents: backup.Contents) -> int:
    for sha256 in contents.altered:
        print(f"The stored file {sha256} had been altered. Take it from an older backup.", file=sys.stderr)
    return 1 if contents.altered else 0
