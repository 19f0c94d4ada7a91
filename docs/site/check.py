"""Checks the built site, whose folder is the argument, and the pages at the top of the checkout that link into it."""

import functools
import html
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit


@functools.cache
def text_of(page: Path) -> str:
    return page.read_text()


@functools.cache
def anchors_of(page: Path) -> set[str]:
    if page.suffix == ".md":
        headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}
    return set(re.findall(r'\b(?:id|name)="([^"]*)"', text_of(page)))


def faults_of(page: Path) -> Iterator[str]:
    text = text_of(page)
    links = r"\]\(([^)\s]+)\)" if page.suffix == ".md" else r'\b(?:href|src)="([^"]*)"'
    for link in map(html.unescape, set(re.findall(links, text))):
        scheme, _, path, _, anchor = urlsplit(link)
        target = Path(os.path.normpath(page.parent / unquote(path))) if path else page
        if not scheme and (not target.exists() or (anchor and anchor not in anchors_of(target))):
            yield f"the link {link} is broken"
    for link in re.findall(r'<(?:script|img|link)\b[^>]*\b(?:href|src)="((?:\w+:)?//[^"]*)"', text):
        yield f"it needs {link} from the network"
    if page.parent.name == "api" and re.search(r"\bdetail(::|/)|::detail\b", text):
        yield "it shows a private name"


def main() -> bool:
    pages = [*Path().glob("*.md"), *Path(sys.argv[1]).rglob("*.html")]
    faults = [f"{page}: {fault}" for page in sorted(pages) for fault in faults_of(page)]
    sys.stderr.writelines(f"{each}\n" for each in faults)
    return not faults


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
