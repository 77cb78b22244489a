"""Offer each executed page as a notebook whose prose reads well in plain Jupyter.

Jupyter knows Markdown and mathematics, but not the roles and directives of MyST. They are
rewritten here: computed numbers are filled in, citations are spelt out, and a theorem or an
exercise becomes a paragraph with a bold lead.
"""

import re
from pathlib import Path

import nbformat
from myst_nb.ext.eval import EvalRoleAny
from pybtex.richtext import Text

ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
FENCE = re.compile(r"(`{3,}|:{3,})(?:\{([\w:-]+)\})?\s*(.*)")
OPTION_OR_TARGET = re.compile(r":[\w-]+:( .*)?|\([\w:-]+\)=")
PAGE_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:)[\w./-]*(?:\.md|#)[\w#-]*\)")
EQUATION_LABEL = re.compile(r"\$\$ *\(([\w:-]+)\)$", re.MULTILINE)


class RecordedEval(EvalRoleAny):
    """The {eval} role, keeping each value in the metadata of its page."""

    def run(self):
        nodes, messages = super().run()
        env = self.document.settings.env
        values = env.metadata[env.docname].setdefault("evaluated", {})
        values.setdefault(self.text, []).append("".join(node.astext() for node in nodes))
        return nodes, messages


def citation(entry):
    names = [Text.from_latex(" ".join(p.last_names)) for p in entry.persons.get("author", [])]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(map(str, names))
    return f"{authors} ({entry.fields.get('year', 'undated')})"


def without_roles(text, values, entries):
    def replace(match):
        role, content = match.groups()
        if role == "eval":
            return values[content].pop(0) if values.get(content) else f"`{content}`"
        if role.startswith("cite"):
            keys = [key.strip() for key in content.split(",")]
            cited = "; ".join(citation(entries[key]) if key in entries else key for key in keys)
            return f"[{cited}]" if role == "cite:p" else cited
        if role == "eq":
            return f"({content})"
        return f"`{content.split(' <')[0].lstrip('~')}`"

    text = EQUATION_LABEL.sub(r"\\tag{\1}$$", text)
    return PAGE_LINK.sub(r"\1", ROLE.sub(replace, text))


def without_directives(text):
    lines, open_fences = [], []
    for line in text.splitlines():
        fence = FENCE.fullmatch(line)
        in_code = bool(open_fences) and open_fences[-1][1] is None
        if fence and open_fences and line == open_fences[-1][0]:
            open_fences.pop()
            lines.append(line if in_code else "")
        elif in_code:
            lines.append(line)
        elif fence:
            marker, directive, title = fence.groups()
            open_fences.append((marker, directive))
            lines.append(lead(directive, title) if directive else line)
        elif not OPTION_OR_TARGET.fullmatch(line):
            lines.append(line)
    return "\n".join(lines)


def lead(directive, title):
    if directive == "bibliography":
        return "The book's bibliography lists the works cited here."
    if directive in ("admonition", "dropdown"):
        return f"**{title}.**\n"
    kind = directive.removeprefix("prf:").capitalize()
    return f"**{kind} ({title}).**\n" if title else f"**{kind}.**\n"


def write_notebook(app, pagename, templatename, context, doctree):
    executed = Path(app.outdir).parent / "jupyter_execute" / f"{pagename}.ipynb"
    if doctree is None or not executed.exists():
        return
    recorded = app.env.metadata[pagename].get("evaluated", {})
    values = {expression: list(results) for expression, results in recorded.items()}
    entries = app.env.get_domain("cite").bibdata.data.entries
    notebook = nbformat.read(executed, as_version=4)
    notebook.metadata.pop("source_map", None)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = without_directives(without_roles(cell.source, values, entries))
    target = Path(app.outdir) / "_sources" / f"{pagename}.ipynb"
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    context["ipynb_source"] = f"{pagename}.ipynb"  # the theme adds the download button


def setup(app):
    app.setup_extension("myst_nb")
    app.add_role("eval", RecordedEval(), override=True)
    app.connect("html-page-context", write_notebook, priority=400)
    return {"parallel_read_safe": True}
