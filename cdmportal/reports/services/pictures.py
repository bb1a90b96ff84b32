"""A narrative's pictures are checked and saved anew, so that every writer of documents can read them."""

import io
from pathlib import PurePosixPath

from django.utils.text import slugify
from PIL import Image, ImageOps

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing
from cdmportal.reports.models import NarrativePicture

MOST_PICTURE_BYTES, MOST_PIXELS = 5 * 2**20, 25_000_000
# This gives 300 dots to the inch across a page.
LONGEST_SIDE = 2000


def store_picture(name: str, data: bytes) -> str:
    """Store a picture upright, no larger than a page needs and without its metadata. Return its SHA-256."""
    too_many = InputError.at(
        name, f"The picture has over {MOST_PIXELS // 10**6} million pixels. Make it smaller."
    )
    try:
        original = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        if original.width * original.height > MOST_PIXELS:
            raise too_many
        original.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
        upright = ImageOps.exif_transpose(original)
        if upright.mode == "I;16":
            upright = upright.point(lambda level: level / 256)
        picture = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_many from None
    except (OSError, SyntaxError, ValueError):
        raise InputError.at(
            name, "This is not a whole PNG or JPEG picture. Save it again as one of these."
        ) from None
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    # What is transparent becomes white, as it is on paper.
    page = Image.new("RGB", picture.size, "white")
    page.paste(picture, mask=picture)
    page.save(output := io.BytesIO(), "PNG" if original.format == "PNG" else "JPEG", quality=90)
    return files.put(output.getvalue())


def is_png(data: bytes) -> bool:
    return data.startswith(b"\x89PNG")


def add_picture(user: User, project: Project, file_name: str, data: bytes) -> NarrativePicture:
    """Keep a picture under a name by which a text can show it. A name never comes to mean another picture."""
    sha256 = store_picture(file_name, data)
    stem, suffix = slugify(PurePosixPath(file_name).stem)[:60] or "picture", "png" if is_png(data) else "jpg"
    with changing(project, user, as_seen=False) as change:
        name = f"{stem}.{suffix}"
        if project.narrative_pictures.filter(name=name).exclude(sha256=sha256).exists():
            name = f"{stem}-{sha256[:8]}.{suffix}"
        picture, is_new = project.narrative_pictures.get_or_create(name=name, sha256=sha256)
        if is_new:
            change.record(f"Added the picture {name}", moves_results=False, after=sha256)
    return picture
