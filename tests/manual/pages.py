"""The manual's pages, and the examples on them."""

import re
from typing import NamedTuple

from tests.helpers import ROOT

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}

_EXAMPLE = re.compile(r"^ *```(\w*)\n(.*?)^ *```|`([^`]+)`", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"pricespec\s+\S")


class Example(NamedTuple):
    language: str
    code: str


def examples(page):
    """In the page's order: each fenced block, with a shell's line by line, and each `pricespec` command in the text."""
    for language, block, inline in _EXAMPLE.findall(PAGES[page]):
        if language == "sh":
            yield from (Example("sh", line) for line in block.splitlines())
        elif block:
            yield Example(language, block)
        elif _COMMAND.match(inline):
            yield Example("sh", " ".join(inline.split()))


def section(page, heading):
    """The text under a heading, up to the next one."""
    return PAGES[page].split(f"# {heading}\n", 1)[1].split("\n#", 1)[0]
