"""The sandbox's own program: it reads a template with plain data, and writes the filled file or its problems.

It knows nothing of Django, the database or the portal's settings.
"""

import base64
import io
import json
import sys
import zipfile
from collections.abc import Iterator, Mapping

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part, XmlPart
from docx.oxml import parse_xml
from docxtpl import DocxTemplate
from jinja2 import Environment, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from cdmportal.word_templates import limits
from cdmportal.word_templates.checking import Checker, Names
from cdmportal.word_templates.tags import HIDDEN_BRACES, HIDE, prepare

PLACES = {
    CONTENT_TYPE.WML_DOCUMENT_MAIN: "",
    CONTENT_TYPE.WML_HEADER: " in a header",
    CONTENT_TYPE.WML_FOOTER: " in a footer",
    CONTENT_TYPE.WML_FOOTNOTES: " in a footnote",
}
AS_DOTX = b"wordprocessingml.template.main", b"wordprocessingml.document.main"
ATTACHED_TEMPLATE = "/attachedTemplate"
NOT_WORD = "This is not a Word file that can be read. Save it as a Word document (.docx), without a password."
LONGEST_QUOTE = 80


class Refused(Exception):
    """Each argument is a problem: the placeholder, if one is at fault, and the cause."""


class _Template(DocxTemplate):
    def render_properties(self, context: Mapping[str, object], jinja_env: Environment | None = None) -> None:
        """Leave the file's properties alone, because their placeholders have not been checked."""


def _packed(members: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def _members(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _opened(data: bytes) -> _Template:
    try:
        # A member is never unpacked beyond the size that it declares.
        sizes = [member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()]
        if sum(sizes) > limits.MOST_UNPACKED or len(sizes) > limits.MOST_MEMBERS:
            most = f"{limits.MOST_UNPACKED // limits.MB} MB in {limits.MOST_MEMBERS:,} parts"
            raise Refused(
                ("", f"Unpacked, it is larger than the limit of {most}. Use fewer or smaller pictures.")
            )
        members = _members(data)
        types = members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(*AS_DOTX)
        if b"macroEnabled" in types or b"vbaProject" in types or b"activeX" in types:
            raise Refused(("", "It has macros or ActiveX controls. Save it without them, as a .docx file."))
        template = _Template(io.BytesIO(_packed(members)))
        template.init_docx()
    except (Refused, MemoryError):
        raise
    except Exception:
        raise Refused(("", NOT_WORD)) from None
    return template


def _outside_links(part: Part) -> Iterator[tuple[str, str]]:
    """Yield what Word would fetch on opening the file. The link to the author's own .dotx file is dropped."""
    for key, link in list(part.rels.items()):
        if link.reltype.endswith(ATTACHED_TEMPLATE) and isinstance(part, XmlPart):
            del part.rels[key]
            for element in part.element.xpath("./w:attachedTemplate"):
                part.element.remove(element)
        elif link.is_external and link.reltype != RELATIONSHIP_TYPE.HYPERLINK:
            yield (
                "",
                f"It loads “{link.target_ref[:LONGEST_QUOTE]}” from outside the file. Embed that instead.",
            )


def _problems(template: _Template, names: Names) -> Iterator[tuple[str, str]]:
    checker, count = Checker(names), 0
    for part in template.docx.part.package.iter_parts():
        yield from _outside_links(part)
        if (place := PLACES.get(part.content_type)) is None:
            continue
        root = part.element if isinstance(part, XmlPart) else parse_xml(part.blob)
        count += len(tags := prepare(root))
        if count > limits.MOST_PLACEHOLDERS:
            raise Refused(("", f"It has more than {limits.MOST_PLACEHOLDERS:,} placeholders."))
        if not isinstance(part, XmlPart):
            part._blob = serialize_part_xml(root)
        for tag, cause in checker.problems(tags, is_body=not place):
            yield tag.typed[:LONGEST_QUOTE] + "…" * (len(tag.typed) > LONGEST_QUOTE) + place, cause
    if not count:
        yield (
            "",
            "It has no placeholder, such as {{ project_name }}. The starter template shows how to write them.",
        )


def _with_hidden_braces(value: object) -> object:
    """Keep users' braces from docxtpl, which rewrites some of them and renders footnotes more than once."""
    if isinstance(value, dict):
        return {key: _with_hidden_braces(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_hidden_braces, value))
    return value.translate(HIDE) if isinstance(value, str) else value


def render(data: bytes, names: Names, context: Mapping[str, object]) -> bytes:
    """Return the template with its values and lists. The paragraphs for sections are only marked."""
    template = _opened(data)
    if problems := list(dict.fromkeys(_problems(template, names))):
        raise Refused(*problems[: limits.MOST_PROBLEMS])
    environment = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    environment.globals.clear()
    template.render(_with_hidden_braces(context), environment, autoescape=True)
    template.save(output := io.BytesIO())
    members = _members(output.getvalue())
    markup = [name for name in members if name.endswith(".xml")]
    if sum(len(members[name]) for name in markup) > limits.MOST_OUTPUT:
        cause = f"Filled in, its text is larger than the limit of {limits.MOST_OUTPUT // limits.MB} MB."
        raise Refused(("", f"{cause} Look for a “for” within another."))
    for name in markup:
        for hidden, brace in zip(HIDDEN_BRACES, "{}", strict=True):
            members[name] = members[name].replace(hidden.encode(), brace.encode())
    return _packed(members)


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (limits.MOST_SECONDS, limits.MOST_SECONDS + 1))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
        # macOS does not enforce this limit, and refuses to set it.
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (limits.MOST_MEMORY, limits.MOST_MEMORY))
    request = json.load(sys.stdin)
    answer: dict[str, object]
    try:
        filled = render(base64.b64decode(request["template"]), Names(**request["names"]), request["context"])
        answer = {"file": base64.b64encode(filled).decode()}
    except Refused as refusal:
        answer = {"problems": refusal.args}
    except MemoryError:
        most = limits.MOST_MEMORY // limits.MB
        answer = {
            "problems": [("", f"It needs more than {most} MB of memory. Look for a “for” within another.")]
        }
    except Exception as error:
        answer = {"problems": [("", f"It cannot be filled: {str(error)[:200]}")]}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
