"""The examples in the public docstrings and in the tutorial, and the page that lists the public names."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import crossingtree
from crossingtree.cli import main

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_examples(text, name):
    """The names that the examples defined."""
    examples = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    with pd.option_context("display.width", 120, "display.max_columns", 20):
        failed, attempted = doctest.DocTestRunner(verbose=False).run(examples, clear_globs=False)
    assert attempted
    assert not failed
    return examples.globs


@pytest.mark.parametrize("name", crossingtree.__all__)
def test_each_public_name_has_an_example_that_holds(name):
    run_examples(getattr(crossingtree, name).__doc__, name)


def test_one_page_lists_every_public_name():
    listed = re.findall(
        r"^\| `(\w+)(?:\(.*?\))?` \|", (DOCS / "api.md").read_text().split("share five")[0], re.MULTILINE
    )
    assert sorted(listed) == sorted(crossingtree.__all__)


def test_the_tutorial_gives_what_it_shows(tmp_path, monkeypatch):
    text = (DOCS / "tutorial.md").read_text()
    defined = run_examples(text, "tutorial.md")
    pictures = re.findall(r"\]\((\w+\.png)\)", text)
    assert pictures
    assert all((folder / name).is_file() for name in pictures for folder in (tmp_path, DOCS))
    (command,) = re.findall(r"^    (crossingtree .*)", text, re.MULTILINE)
    monkeypatch.setattr(sys, "argv", shlex.split(command))
    with pytest.raises(SystemExit, match="0"):
        main()
    assert pd.read_csv("assets/scan.csv").p_value.tolist() == pytest.approx(defined["table"].p_value.tolist())
