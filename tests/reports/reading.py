"""Reading a rendered page back."""

import re
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree


class _Builder(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = ElementTree.TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, {name: value or "" for name, value in attributes})
        if tag in ("meta", "link", "img", "br", "wbr"):
            self.tree.end(tag)

    def handle_endtag(self, tag):
        assert self.tree.end(tag).tag == tag, f"</{tag}> closes another element"

    def handle_data(self, data):
        self.tree.data(data)


def parse(html):
    builder = _Builder()
    builder.feed(html)
    return builder.tree.close()


def text(element):
    return re.sub(r"\s+", " ", "".join(element.itertext())).replace("\u200e", "").strip()


def section(page, name):
    return page.find(f".//section[@id='{name}']")


def rows(page, label):
    table = page.find(f".//div[@aria-label='{label}']")
    return [[text(cell) for cell in row] for row in table.findall(".//tbody/tr")]


def pictures(page):
    return [
        ElementTree.fromstring(b64decode(image.get("src").partition(",")[2]))
        for image in page.iter("img")
    ]
