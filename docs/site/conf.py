"""Sphinx's settings. The site's menu follows docs/index.md, and Doxygen's names are added to its search."""

import html
import os
import re
from pathlib import Path
from xml.etree import ElementTree

from sphinx.application import Sphinx

project = "pdes"
release = os.environ["PDES_VERSION"]
html_title = f"pdes {release}"
extensions = ["myst_parser"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_use_index = False
html_extra_path = [os.environ["PDES_REFERENCE"]]


def menu(index: str) -> str:
    """A hidden table of contents for each part of the manual."""
    parts = (part.partition("\n") for part in index.split("\n## ")[1:])
    pages = ((title, "\n".join(re.findall(r"\]\((\S+)\.md\)", text))) for title, _, text in parts)
    return "".join(f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{listed}\n```\n" for title, listed in pages)


def public_names() -> str:
    """A line for each namespace, class and concept, with its members."""

    def link(name: str, target: str) -> str:
        return f'<a href="../api/{target}">{html.escape(name)}</a>'

    lines = []
    for each in ElementTree.parse(Path(os.environ["PDES_REFERENCE"]) / "names.xml").getroot():
        if each.get("kind") not in ("namespace", "class", "struct", "concept"):
            continue
        members = {
            member.findtext("name", ""): f"{member.findtext('anchorfile')}#{member.findtext('anchor')}"
            for member in each.iter("member")
        }
        listed = ", ".join(link(name, target) for name, target in sorted(members.items()))
        name = each.findtext("name", "")
        lines.append((name, f"- **{link(name, each.findtext('filename', ''))}** {listed}\n"))
    heading = f"\n## The names\n\nOpen {link('the reference', 'index.html')}, or go to a name.\n\n"
    return heading + "".join(line for _, line in sorted(lines))


def extend_page(_app: Sphinx, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] += menu(source[0])
    if name == "reference/api":
        source[0] += public_names()


def setup(app: Sphinx) -> None:
    app.connect("source-read", extend_page)
