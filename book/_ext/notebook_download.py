"""Offer each executed page as a notebook that runs, and reads well, away from the repository."""

import base64
import inspect
import re
import zlib
from pathlib import Path

import nbformat
from myst_nb.ext.eval import EvalRoleAny
from plain_markdown import Page, plain_markdown
from pybtex.richtext import Text
from stored_results import stored, stored_text

STORED_IMPORT = "from stored_results import stored"
STORED_NAME = re.compile(r"""\bstored\(\s*["']([^"']+)["']\s*\)""")
STORED_CELL = """\
# Results that are slow to compute, or need R, travel with this notebook.
import base64
import io
import json
import zlib

import pandas as pd

PACKED = {packed!r}


def stored_text(name):
    return zlib.decompress(base64.b64decode(PACKED[name])).decode()


{stored}"""
NEEDS = "*A page of the nbrank book. It needs nbrank, matplotlib and pandas.*"


class RecordedEval(EvalRoleAny):
    """The {eval} role, keeping each value in the metadata of its page."""

    def run(self):
        nodes, messages = super().run()
        env = self.document.settings.env
        values = env.metadata[env.docname].setdefault("evaluated", {})
        values.setdefault(self.text, []).append("".join(node.astext() for node in nodes))
        return nodes, messages


def authors_and_year(entry):
    names = [Text.from_latex(" ".join(p.last_names)) for p in entry.persons.get("author", [])]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(map(str, names))
    return authors, entry.fields.get("year", "undated")


def numbered_names(env):
    names = {}
    for kinds in env.toc_fignumbers.values():
        for kind, numbered in kinds.items():
            for label, parts in numbered.items():
                number = ".".join(map(str, parts))
                name = f"({number})" if kind == "displaymath" else f"{kind.capitalize()} {number}"
                names[label.removeprefix("equation-")] = name
    return names


def describe(env, pagename):
    cite = env.get_domain("cite")
    evaluated = env.metadata[pagename].get("evaluated", {})
    return Page(
        values={expression: list(results) for expression, results in evaluated.items()},
        names=numbered_names(env),
        citations={key: authors_and_year(e) for key, e in cite.bibdata.data.entries.items()},
        references=[
            citation.formatted_entry.text.render_as("plaintext")
            for citation in cite.citations
            if citation.bibliography_key.docname == pagename
        ],
    )


def stored_cell(cells):
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    packed = {
        name: base64.b64encode(zlib.compress(stored_text(name).encode())).decode()
        for name in STORED_NAME.findall(code)
    }
    source = STORED_CELL.format(packed=packed, stored=inspect.getsource(stored).strip())
    return nbformat.v4.new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})


def standalone(cells, page):
    yield nbformat.v4.new_markdown_cell(NEEDS)
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(cell.source, page)
        elif STORED_IMPORT in cell.source:
            yield stored_cell(cells)
            cell.source = re.sub(f"{STORED_IMPORT}\n?", "", cell.source)
        yield cell
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            name = page.names.get(figure.get("name"), "Figure")
            caption = plain_markdown(figure.get("caption", ""), page)
            yield nbformat.v4.new_markdown_cell(f"**{name}.** {caption}")


def write_notebook(app, pagename, templatename, context, doctree):
    executed = Path(app.outdir).parent / "jupyter_execute" / f"{pagename}.ipynb"
    run = app.env.nb_metadata.get(pagename, {}).get("exec_data")
    if doctree is None or not (run and run["succeeded"]):
        return
    notebook = nbformat.read(executed, as_version=4)
    notebook.metadata.pop("source_map", None)
    notebook.cells = list(standalone(notebook.cells, describe(app.env, pagename)))
    target = Path(app.outdir) / "_sources" / f"{pagename}.ipynb"
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    context["ipynb_source"] = f"{pagename}.ipynb"  # the theme adds the download button


def setup(app):
    app.setup_extension("myst_nb")
    app.add_role("eval", RecordedEval(), override=True)
    app.connect("html-page-context", write_notebook, priority=400)
    return {"parallel_read_safe": True}
