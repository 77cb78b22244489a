"""The book's sources cover the package, and every chapter has its parts."""

import re
from pathlib import Path

import pytest

import nbrank

BOOK = Path(__file__).parents[2] / "book"
LISTED = re.findall(r"(?:file|root): (\S+)", (BOOK / "_toc.yml").read_text(encoding="utf-8"))
TEACHING = "foundations location dispersion layouts power behrens_fisher dependent".split()
SURVEYS = {"behrens_fisher/choosing", "behrens_fisher/replication"}
CHAPTERS = [page for page in LISTED if page.split("/")[0] in TEACHING and page not in SURVEYS]
TESTS = [name for name in nbrank.__all__ if name.endswith("_test")]


def source(page):
    return (BOOK / f"{page}.md").read_text(encoding="utf-8")


def test_contents_list_every_page_once():
    pages = [path.relative_to(BOOK).with_suffix("") for path in BOOK.rglob("*.md")]
    assert sorted(LISTED) == sorted(p.as_posix() for p in pages if p.parts[0] != "_build")


def test_every_public_name_has_a_reference_entry():
    reference = "\n".join(source(page) for page in LISTED if page.startswith("reference/"))
    documented = set(re.findall(r"\.\. auto\w+:: nbrank\.(\w+)", reference))
    assert set(nbrank.__all__) - documented == set()


@pytest.mark.parametrize("page", ["guide/which-test", "reference/papers"])
def test_every_test_is_signposted(page):
    assert set(TESTS) - set(re.findall(r"nbrank\.(\w+)", source(page))) == set()


@pytest.mark.parametrize("page", CHAPTERS)
def test_chapter_has_its_parts(page):
    text = source(page)
    parts = ["assert ", "caption:", "alt:", ":class: exercise", "{bibliography}"]
    assert [part for part in parts if part not in text] == []
    assert text.count(":class: exercise") == text.count("{dropdown} Solution")
