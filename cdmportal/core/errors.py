"""Errors that several apps raise or recognise, and what the user is told about them."""

import errno

CONFLICT = (
    "Somebody changed this while you were editing, so nothing was saved. "
    "Open the page again in another tab to see their change, and make yours there."
)
DISK_FULL = "The server's disk is full, so nothing of this was saved. Tell an admin, and try again later."
DATABASE_AWAY = "The database does not answer. Try again in a minute."
# smtplib's errors are OSErrors, but a password or an address that it cannot encode is a ValueError.
MAIL_ERRORS = (OSError, ValueError)


class Unchangeable(Exception):
    """The program tried to change or remove a row that others rely on."""


def is_disk_full(error: BaseException | None) -> bool:
    """Return whether a file system, SQLite or PostgreSQL reported a full disk, in this error or in its causes."""
    if error is None:
        return False
    return (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(error, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
        or getattr(error, "sqlstate", None) == "53100"
        or is_disk_full(error.__cause__ or error.__context__)
    )
