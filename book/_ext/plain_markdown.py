"""Rewrite MyST as the Markdown that plain Jupyter knows.

Computed numbers are filled in, citations and cross-references are spelt out, a theorem or an
exercise becomes a paragraph with a bold lead, and a solution stays folded.
"""

import re
from dataclasses import dataclass, field

ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})(?:\{(?P<kind>[\w:-]+)\})? *(?P<title>.*)\n"
    r"(?P<options>(?::[\w-]+:(?: .*)?\n)*)(?P<body>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)
TARGET = re.compile(r"^\([\w:-]+\)=\n", re.MULTILINE)
PAGE_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:)[\w./-]*(?:\.md|#)[\w#-]*\)")
EQUATION_LABEL = re.compile(r"\$\$ *\(([\w:-]+)\)$", re.MULTILINE)


@dataclass
class Page:
    """What the build has learnt, and the source of a page does not say."""

    values: dict = field(default_factory=dict)  # expression: its results, in order of use
    names: dict = field(default_factory=dict)  # label: "Theorem 1.2", or "(1.2)" for an equation
    citations: dict = field(default_factory=dict)  # key: (authors, year)
    references: list = field(default_factory=list)


def plain_markdown(text, page):
    text = ROLE.sub(lambda match: role(*match.groups(), page), text)
    text = EQUATION_LABEL.sub(lambda match: tag(match[1], page) + "$$", text)
    return directives(TARGET.sub("", PAGE_LINK.sub(r"\1", text)), page)


def role(name, content, page):
    if name == "eval":
        results = page.values.get(content)  # none for a role that is only quoted in a listing
        return results.pop(0) if results else f"`{content}`"
    if name.startswith("cite"):
        works = [page.citations.get(key.strip(), (key, "")) for key in content.split(",")]
        if name == "cite:p":
            return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"
        return "; ".join(f"{authors} ({year})" for authors, year in works)
    if name == "math":
        return f"${content}$"
    text = content.split(" <")[0]
    if name in ("eq", "numref", "prf:ref", "ref", "doc"):
        return page.names.get(text, text)
    return f"`{text.lstrip('~')}`"


def tag(label, page):
    return rf"\tag{{{page.names.get(label, label).strip('()')}}}"


def directives(text, page):
    return DIRECTIVE.sub(lambda match: directive(match, page), text)


def directive(match, page):
    kind, title = match["kind"], match["title"]
    if kind is None:  # a listing
        return match[0]
    if kind == "eval-rst":  # entries of the API reference
        return ""
    if kind == "bibliography":
        return "\n".join(f"- {reference}" for reference in page.references)
    label = re.search(r":label: (\S+)", match["options"])
    body = directives(match["body"], page).strip()
    if kind == "math":
        return f"$$\n{body}\n{tag(label[1], page) if label else ''}$$"
    if kind == "dropdown":
        return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"
    if kind == "admonition":
        return f"**{title}.**\n\n{body}"
    name = page.names.get(label and label[1], kind.removeprefix("prf:").capitalize())
    lead = f"{name} ({title})" if title else name
    return f"**{lead}.**\n\n{body}" + "\n∎" * (kind == "prf:proof")
