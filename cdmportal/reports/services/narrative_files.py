"""Import the narratives of a project file, under the same rules as those that are typed."""

import re
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from calculations.common.problems import InputError, Problems, quoted
from calculations.methodologies.declaration import Methodology
from calculations.readers.project.folder import Folder
from calculations.readers.project.narratives import NarrativeContent, read_narratives
from cdmportal.projects.models import Project
from cdmportal.reports.models import Narrative
from cdmportal.reports.services.narrative import checked
from cdmportal.reports.services.pictures import MOST_PICTURE_BYTES, store_picture

PICTURE_NAME = re.compile(r"[a-z0-9_-]{1,80}\.(png|jpg)")
# The portal may have saved a picture larger than it came.
MOST_STORED_BYTES = 3 * MOST_PICTURE_BYTES


def load_narratives(
    document: Mapping[str, object], folder: Folder, methodology: Methodology
) -> list[NarrativeContent]:
    """Check a project file's narratives, and store their pictures. Call this outside a transaction."""
    paths: dict[str, str] = {}
    hashes: dict[str, str] = {}
    contents, problems = [], Problems()
    for place, content in read_narratives(document, folder):
        with problems.at(place):
            used = checked(content, methodology, content.pictures)
            for name, path in used.pictures.items():
                if not PICTURE_NAME.fullmatch(name) or paths.setdefault(name, path) != path:
                    cause = 'Give each picture a name of its own in small letters, such as "metering.png".'
                    raise InputError.at(f"{place}, picture {quoted(name)}", cause)
                if name not in hashes:
                    with folder.open(path, MOST_STORED_BYTES) as stream:
                        hashes[name] = store_picture(path, stream.read())
            contents.append(replace(used, pictures={name: hashes[name] for name in used.pictures}))
    problems.raise_any()
    return contents


def import_narratives(project: Project, contents: Sequence[NarrativeContent]) -> None:
    pictures = {name: sha256 for content in contents for name, sha256 in content.pictures.items()}
    for name, sha256 in pictures.items():
        project.narrative_pictures.create(name=name, sha256=sha256)
    for content in contents:
        Narrative(project=project).save_content(content)
