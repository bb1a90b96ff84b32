"""Render a narrative as HTML for its preview, from the same blocks that the report prints."""

from collections.abc import Iterable, Mapping

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from cdmportal.core.templatetags.components import table
from cdmportal.reports.documents.document import Heading, Listing, Paragraph, Picture, Printable, Table
from cdmportal.reports.documents.text import Text, plain_text, rich_text

MARKUP = {"bold": "<b>{}</b>", "italic": "<i>{}</i>", "bold italic": "<b><i>{}</i></b>"}


def _joined(parts: Iterable[SafeString]) -> SafeString:
    return format_html_join("", "{}", ((part,) for part in parts))


def _text(text: Text) -> SafeString:
    return _joined(
        SafeString("<br>") if part.text == "\n" else format_html(MARKUP.get(part.style, "{}"), part.text)
        for part in rich_text(text)
    )


def _listing(listing: Listing) -> SafeString:
    items: list[SafeString] = []
    for item in listing.items:
        items.append(items.pop() + _listing(item) if isinstance(item, Listing) else _text(item))
    rows = format_html_join("", "<li>{}</li>", ((item,) for item in items))
    if listing.start is None:
        return format_html("<ul>{}</ul>", rows)
    return format_html('<ol start="{}">{}</ol>', listing.start, rows)


def _table(block: Table) -> SafeString:
    marks = ["number" * (column in block.figures) for column in range(len(block.header))]
    cells = (
        format_html_join("", '<td class="{}">{}</td>', zip(marks, map(_text, row), strict=True))
        for row in block.rows
    )
    # The space keeps a heading of the user's from being taken for a mark of the tag's.
    headings = [
        f"{'>' * bool(mark)} {plain_text(text)}" for mark, text in zip(marks, block.header, strict=True)
    ]
    return table(format_html_join("", "<tr>{}</tr>", ((row,) for row in cells)), "Preview", *headings)


def _block(block: Printable, urls: Mapping[str, str]) -> SafeString:
    if isinstance(block, Heading):
        return format_html("<p><b>{}</b></p>", block.text)
    if isinstance(block, Listing):
        return _listing(block)
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Picture):
        markup = '<figure><figcaption>{0}</figcaption><img src="{1}" alt="{0}"></figure>'
        return format_html(markup, block.caption, urls[block.sha256])
    assert isinstance(block, Paragraph)
    return format_html("<p>{}</p>", _text(block.text))


def as_html(blocks: Iterable[Printable], urls: Mapping[str, str]) -> SafeString:
    """Return a narrative's blocks. `urls` has the address of each picture by its SHA-256."""
    return _joined(_block(block, urls) for block in blocks)
