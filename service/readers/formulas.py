"""The apostrophe that keeps a spreadsheet from running a CSV's text as a formula."""

import re

# Text that already starts with apostrophes gains one more, so the guard can be undone exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]| *[=+\-@＝＋－＠])")


def guard(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
