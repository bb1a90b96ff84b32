"""Somebody who follows the tutorial in a browser. With PICTURES=1, they also make its pictures."""

import io
import os
import re
from datetime import datetime
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.end_to_end import browser

DOCS = Path(__file__).parents[2] / "docs"
# It is so tall that nothing scrolls under the site's bar.
FOR_PICTURES = {"width": 1280, "height": 3000}
MARGIN = 10


class Reader:
    """Each step notes the names that it uses and the text that it types, to be compared with the tutorial's."""

    def __init__(self, page):
        self.page = page
        self.names, self.typed, self.pictures = set(), set(), set()

    def press(self, name):
        self.names.add(name)
        browser.press(self.page, name)

    def follow(self, *names):
        for name in names:
            self.names.add(name)
            link = self.page.get_by_role("link", name=re.compile(rf"^{re.escape(name)}(?!\w)"))
            link.first.click()
            self.page.wait_for_load_state()

    def field(self, name, label="{}"):
        self.names.add(name)
        labelled = self.page.get_by_label(re.compile(rf"^\s*{re.escape(label.format(name))}(, value 1)?\s*$"))
        return labelled.and_(self.page.locator("input, select, textarea"))

    def type(self, name, text, label="{}"):
        self.typed.add(text)
        field = self.field(name, label)
        is_date = field.get_attribute("type") == "date"
        field.fill(f"{datetime.strptime(text, '%d %b %Y'):%Y-%m-%d}" if is_date else text)

    def choose(self, name, option, label="{}"):
        self.names.add(option)
        field = self.field(name, label)
        choice = field.locator("option", has_text=re.compile(rf"^\s*{re.escape(option)}")).first
        field.select_option(choice.get_attribute("value"))

    def answer(self, name, option, label="{}"):
        """Choose in an upload's preview, and wait until it has read the files again."""
        with self.page.expect_response(re.compile("/columns/")):
            self.choose(name, option, label)
        expect(self.page.locator(".htmx-request, .htmx-settling")).to_have_count(0)

    def unfold(self, part, name):
        self.names.add(name)
        return browser.unfold(part, name)

    def picture(self, name, *selectors):
        """Make a picture of the smallest box around the first match of each selector."""
        self.pictures.add(file := f"pictures/tutorial-{name}.png")
        parts = [self.page.locator(selector).first for selector in selectors]
        for part in parts:
            expect(part).to_be_visible()
        if not os.environ.get("PICTURES"):
            return
        self.page.set_viewport_size(FOR_PICTURES)
        self.page.mouse.move(0, 0)
        # Charts are drawn again for the new width.
        self.page.wait_for_timeout(3000)
        boxes = [part.bounding_box() for part in parts]
        left, top = (max(0, min(box[side] for box in boxes) - MARGIN) for side in "xy")
        right = max(box["x"] + box["width"] for box in boxes) + MARGIN
        bottom = max(box["y"] + box["height"] for box in boxes) + MARGIN
        clip = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        shot = Image.open(io.BytesIO(self.page.screenshot(clip=clip, animations="disabled")))
        shot.convert("RGB").quantize(method=Image.Quantize.MEDIANCUT).save(DOCS / file, optimize=True)
        self.page.set_viewport_size(browser.WIDE)

    def compare_with_the_tutorial(self):
        tutorial = " ".join((DOCS / "tutorial.md").read_text(encoding="utf-8").split())
        assert set(re.findall(r"\*\*(.+?)\*\*", tutorial)) == self.names
        assert self.typed <= set(re.findall(r"`(.+?)`", tutorial))
        assert set(re.findall(r"!\[.*?\]\((.+?)\)", tutorial)) == self.pictures
