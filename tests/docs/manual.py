"""The manual's pages, parsed."""

import re
from dataclasses import dataclass

from markdown_it import MarkdownIt

from tests.support.deployment import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])


@dataclass(frozen=True)
class Block:
    language: str
    text: str


def name_of(page):
    return str(page.relative_to(ROOT))


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    code = (token for token in _tokens(page) if token.type in ("fence", "code_block"))
    return [Block(token.info.strip(), token.content) for token in code]


def targets(page):
    """Where its links and images point."""
    found = []
    for token in _tokens(page):
        for part in (token, *(token.children or ())):
            found += [part.attrs[name] for name in ("href", "src") if name in part.attrs]
            if part.type.startswith("html"):
                found += re.findall(r'src="([^"]+)"', part.content)
    return found


def anchors(page):
    """Its headings, as GitHub names them in links."""
    tokens = _tokens(page)
    titles = (tokens[i + 1].content for i, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}
