"""The prose of a downloaded notebook holds nothing that only MyST can read."""

import pytest

from book._ext.plain_markdown import Page, plain_markdown


def page():
    return Page(
        values={'f"{p:.2f}"': ["0.07", "0.50"]},
        names={"exact": "Theorem 1.2", "variance": "(1.3)", "plot": "Figure 1.1"},
        citations={"mann": ("Mann and Whitney", "1947"), "pratt": ("Pratt", "1959")},
        references=["First work.", "Second work."],
    )


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ('{eval}`f"{p:.2f}"`, then {eval}`f"{p:.2f}"`', "0.07, then 0.50"),
        ("{cite:t}`mann` did", "Mann and Whitney (1947) did"),
        ("{cite:p}`mann, pratt`", "(Mann and Whitney, 1947; Pratt, 1959)"),
        ("{prf:ref}`exact`, {eq}`variance`, {numref}`plot`", "Theorem 1.2, (1.3), Figure 1.1"),
        ("{func}`~nbrank.sign_test`", "`nbrank.sign_test`"),
        ("[ties](../ranks.md#ties), [R](https://r.test/a.md)", "ties, [R](https://r.test/a.md)"),
        ("(target)=\n## Title", "## Title"),
        ("$$\nx\n$$ (variance)", "$$\nx\n\\tag{1.3}$$"),
        ("```{math}\n:label: variance\nx\n```", "$$\nx\n\\tag{1.3}$$"),
        (":::{prf:theorem} Size\n:label: exact\n\nSo.\n:::", "**Theorem 1.2 (Size).**\n\nSo."),
        (":::{prf:proof}\nThus.\n:::", "**Proof.**\n\nThus.\n∎"),
        (":::{admonition} Exercise 1\n:class: exercise\nWhy?\n:::", "**Exercise 1.**\n\nWhy?"),
        (
            "::::{dropdown} Solution\n:::{note}\nSo.\n:::\n::::",
            "<details><summary>Solution</summary>\n\n**Note.**\n\nSo.\n\n</details>",
        ),
        ("```{bibliography}\n:list: bullet\n```", "- First work.\n- Second work."),
        ("```{eval-rst}\n.. autofunction:: f\n```", ""),
    ],
)
def test_myst_is_rewritten(myst, plain):
    assert plain_markdown(myst, page()) == plain


def test_listings_are_left_alone():
    text = "```r\ncoin:::f(x)\n```\n\nBetween.\n\n```text\n:::\n```"
    assert plain_markdown(text, page()) == text
