"""Runs the examples in the manual and the docstrings, and checks the manual's links.

Blocks marked python, pycon and sh are run, a page at a time, in a scratch folder. A block after
`<!-- file: NAME -->` is saved under that name. Blocks marked bash take too long and are not run,
but their qcc-ft commands are parsed.
"""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import make_reference
import pytest

import qcc_ft
from qcc_ft.cli.main import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for folder in ("circuits", "experiments"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


# test_tutorial.py runs the tutorial, as a notebook.
@pytest.mark.parametrize("page", [p for p in PAGES if p.stem != "tutorial"], ids=lambda p: p.name)
def test_examples_run(page, scratch):
    names = {"__name__": "example"}
    for file_name, language, text in BLOCK.findall(page.read_text()):
        if file_name:
            Path(file_name).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, page.name, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False)[0]
            names = example.globs
        elif language == "sh":
            subprocess.run(["bash", "-euo", "pipefail", "-c", text], check=True, timeout=300)
        elif language == "bash":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("qcc-ft ") and not re.search("[$|>]", line):
                    words = shlex.split(line, comments=True)[1:]
                    build_parser(words[:1]).parse_args(words)


@pytest.mark.parametrize("name", qcc_ft.__all__)
def test_public_names_are_documented_and_their_examples_run(name, scratch):
    value = getattr(qcc_ft, name)
    assert inspect.getdoc(value)
    for example in doctest.DocTestFinder().find(value, name, globs={}):
        assert not doctest.DocTestRunner(optionflags=FLAGS).run(example).failed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub("`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text() == make_reference.reference(), "make reference"
