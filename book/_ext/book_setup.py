"""Connect the book to the package's bibliography and to the style of its figures."""

import os
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

HERE = Path(__file__).parent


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
    os.environ["MATPLOTLIBRC"] = str(HERE / "matplotlibrc")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HERE), os.getenv("PYTHONPATH")]))
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    app.connect("config-inited", use_package_bibliography)
    return {"parallel_read_safe": True}
