"""Names each public name that has no comment, from Doxygen's XML, whose folder is the argument.

Doxygen's own warnings pass over concepts, namespaces, macros, the values of enumerations, and types with no members.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, parse


def has_comment(entry: Element) -> bool:
    parts = entry.findall("briefdescription") + entry.findall("detaileddescription")
    return any(text.strip() for part in parts for text in part.itertext())


def needs_comment(member: Element) -> bool:
    is_destructor = member.findtext("name", "").startswith("~")
    is_deleted = member.findtext("argsstring", "").endswith("=delete")
    return member.get("prot") != "private" and not is_destructor and not is_deleted


def undocumented_in(compound: Element) -> Iterator[str]:
    if compound.get("prot") == "private":
        return
    name = compound.findtext("compoundname", "")
    if compound.get("kind") not in ("file", "dir", "page") and not has_comment(compound):
        yield name
    for member in filter(needs_comment, compound.iter("memberdef")):
        for entry in (member, *member.iter("enumvalue")):
            if not has_comment(entry):
                yield f"{entry.findtext('name')}, in {name},"


def main() -> bool:
    compounds = [each for file in sorted(Path(sys.argv[1]).glob("*.xml")) for each in parse(file).iter("compounddef")]
    if not compounds:
        sys.exit(f"{sys.argv[1]} holds none of Doxygen's XML")
    names = [name for compound in compounds for name in undocumented_in(compound)]
    sys.stderr.writelines(f"{each} is not documented\n" for each in names)
    return not names


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
