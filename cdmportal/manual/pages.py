"""Render the manual's Markdown. A topic names a page, or a section of one: `uploads` or `uploads#mapping-columns`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from os.path import normpath
from pathlib import Path

from django.conf import settings
from django.templatetags.static import static
from django.urls import reverse
from django.utils.safestring import SafeString
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.anchors import anchors_plugin

from calculations.common.formatting import with_subscripts

# The anchors are those that GitHub gives the headings, so that the manual's links work in both places.
MARKDOWN = MarkdownIt("commonmark").enable("table").use(anchors_plugin, max_level=6)
# This page lists all the others, and is the front page of the help.
CONTENTS = "README"


@dataclass(frozen=True)
class Section:
    page: str
    page_title: str
    title: str
    # This is the text below the title.
    html: SafeString


@cache
def page_files() -> dict[str, Path]:
    """Return the pages of `docs`, and the examples' workings."""
    workings = sorted(settings.ASSETS.glob("examples/*/README.md"))
    pages = {path.stem: path for path in sorted(settings.ASSETS.glob("docs/*.md"))}
    return pages | {f"example-{path.parent.name}": path for path in workings}


def topic_url(topic: str) -> str:
    if topic == CONTENTS:
        return reverse("help")
    page, _, anchor = topic.partition("#")
    return reverse("help-section", args=[page, anchor]) if anchor else reverse("help-page", args=[page])


def find_section(page: str, anchor: str = "") -> Section | None:
    """Return the section under a heading, or the whole page if there is no anchor."""
    if page not in page_files():
        return None
    tokens = _tokens(page)
    levels = {at: int(token.tag[1]) for at, token in enumerate(tokens) if token.type == "heading_open"}
    start = next((at for at in levels if not anchor or tokens[at].attrs["id"] == anchor), None)
    if start is None:
        return None
    end = next((at for at in levels if at > start and levels[at] <= levels[start]), len(tokens))
    # A heading is three tokens: its opening, its text and its closing.
    body = [_raised(token, levels[start] - 1) for token in tokens[start + 3 : end]]
    html = MARKDOWN.renderer.render(body, MARKDOWN.options, {})
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>').replace(
        "</table>", "</table></div>"
    )
    html = html.replace("<pre>", '<pre tabindex="0">')
    return Section(page, _text(tokens[1]), _text(tokens[start + 1]), SafeString(html))


def _text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or ())


def _raised(token: Token, levels: int) -> Token:
    """Return a heading at its level below the section's title. It loses its id, which the page beside may also use."""
    if not token.type.startswith("heading_"):
        return token
    return token.copy(tag=f"h{int(token.tag[1]) - levels}", attrs={})


@cache
def _tokens(page: str) -> list[Token]:
    tokens = MARKDOWN.parse(page_files()[page].read_text(encoding="utf-8"))
    for token in tokens:
        # The content security policy forbids the style by which Markdown aligns a column.
        if token.attrs.pop("style", "") == "text-align:right":
            token.attrs["class"] = "number"
        if token.children:
            token.children = list(_for_the_portal(token.children, page))
    return tokens


def _for_the_portal(inline: Sequence[Token], page: str) -> Iterator[Token]:
    """Lead links and pictures to the portal's own addresses. A link that has none becomes plain text."""
    is_dead = False
    for token in inline:
        if token.type == "link_open":
            token.attrs |= (served := _link_attributes(str(token.attrs["href"]), page))
            is_dead = not served
        elif token.type == "image":
            token.attrs["src"] = static(str(token.attrs["src"]))
        elif token.type == "text":
            token.content = with_subscripts(token.content)
        if not (is_dead and token.tag == "a"):
            yield token


def _link_attributes(target: str, page: str) -> dict[str, str]:
    """Return the attributes of a link on a page, or none if the portal does not serve its target."""
    if target.startswith("https://"):
        return {"href": target}
    name, mark, anchor = target.partition("#")
    here = page_files()[page]
    path = Path(normpath(here.parent / name)) if name else here
    if linked := next((other for other, file in page_files().items() if file == path), None):
        return {"href": topic_url(linked + mark + anchor)}
    if path.is_file() and path.is_relative_to(settings.ASSETS / "examples"):
        return {"href": static(path.relative_to(settings.ASSETS).as_posix()), "download": path.name}
    return {}
