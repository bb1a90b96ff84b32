"""The folder that holds the database, the stored files and the secret key."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


def usual_folder() -> Path:
    return platformdirs.user_data_path("cdmportal", appauthor=False)


def data_folder() -> Path:
    folder = Path(os.environ.get("CDMPORTAL_DATA") or usual_folder()).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """Return the site's own key, which is made at the first start and readable by the owner alone."""
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
        try:
            # A link fails if the key exists, so processes that start together end up with the same one.
            os.link(draft.name, path)
        except FileExistsError:
            pass
        except OSError:  # A file system without links.
            Path(draft.name).replace(path)
        Path(draft.name).unlink(missing_ok=True)
    return path.read_text().strip()


def replace_secret_key(folder: Path, key: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
        draft.write(key)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(folder / "secret-key")


def remember_address(folder: Path, address: str) -> None:
    if address != last_address(folder):
        (folder / "address").write_text(address)


def last_address(folder: Path) -> str:
    """Return where this folder was last served, so that the links that other commands print lead there."""
    path = folder / "address"
    return (path.read_text().strip() if path.exists() else "") or "http://127.0.0.1:8000"
