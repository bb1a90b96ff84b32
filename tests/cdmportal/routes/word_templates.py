from cdmportal.core import files
from cdmportal.word_templates.services import TemplateFile, Versions

# This leads to the first kind that the user's own role manages.
OWN_THINGS = {"word-templates"}
CHANGE = {"word-template", "word-template-starter", "word-template-use", "word-template-file"}
CHANGE |= {(f"api-word-template{name}", "GET") for name in ("s", "-names", "-starter", "-file")}
CHANGE |= {("api-word-templates", "POST"), ("api-word-template", "PATCH")}


def arguments(world):
    organisation_id = world.project.organisation_id
    file = TemplateFile("monitoring", "ours.docx", files.put(b"A template"))
    Versions(world.owner, organisation_id, file.kind).add(file, 10, [])
    return {"organisation_id": organisation_id, "kind": file.kind, "version": 1}
