"""Connect the book to the package's bibliography and to the style of its figures."""

import os
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def round_brackets():
    return BracketStyle(left="(", right=")", sep="; ", sep2="; ", last_sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)
    bracket_textual: BracketStyle = field(default_factory=round_brackets)


def use_package_bibliography(app, config):
    folder = Path(str(files("nbrank") / "results" / "bibliography"))
    config.bibtex_bibfiles = sorted(str(path) for path in folder.glob("*.bib"))


def setup(app):
    # The kernels that run the chapters inherit this environment.
    os.environ["MATPLOTLIBRC"] = str(Path(__file__).with_name("matplotlibrc"))
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    app.connect("config-inited", use_package_bibliography)
    return {"parallel_read_safe": True}
