"""Icons and status badges, for templates and for the cells of tables."""

import io
from functools import cache
from importlib import resources
from xml.etree import ElementTree
from zipfile import ZipFile

from django.utils.html import format_html
from django.utils.safestring import SafeString

# Each tone has a shape of its own, so that a state never shows by its colour alone.
TONE_ICONS = {"good": "check", "info": "clock", "warning": "triangle-alert", "error": "x"}


@cache
def _icons() -> ZipFile:
    # The package's own function opens this archive again for each icon, which adds half a second to the first pages.
    return ZipFile(io.BytesIO(resources.files("lucide").joinpath("lucide.zip").read_bytes()))


@cache
def icon(name: str, size: int = 16) -> str:
    """Return one of Lucide's icons. Screen readers skip it, so a word must go with it."""
    # Inside HTML, a drawing needs no namespace.
    svg = ElementTree.fromstring(
        _icons().read(f"{name}.svg").replace(b'xmlns="http://www.w3.org/2000/svg"', b"")
    )
    svg.attrib |= {"width": str(size), "height": str(size), "aria-hidden": "true", "class": "icon"}
    return SafeString(ElementTree.tostring(svg, encoding="unicode"))


def badge(text: object, tone: str = "", icon_name: str = "") -> SafeString:
    sign = icon(name, 12) if (name := icon_name or TONE_ICONS.get(tone)) else ""
    return format_html('<span class="badge {}">{}{}</span>', tone, sign, text)
