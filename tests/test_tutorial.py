"""Runs the tutorial's notebook in a fresh Jupyter kernel, and holds it to what the page says."""

import os
import re
import sys
from pathlib import Path

import make_notebook
import pytest


def test_the_notebook_is_current():
    stored = make_notebook.PAGE.with_suffix(".ipynb").read_text(encoding="utf-8")
    assert stored == make_notebook.notebook(), "make reference"


def test_the_notebook_prints_and_draws_what_the_page_shows(tmp_path, monkeypatch):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    notebook = nbformat.reads(make_notebook.notebook(), as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    page = make_notebook.PAGE.read_text(encoding="utf-8")
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    assert len(pictures) == page.count("\n![") == 4
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    printed = "".join(output.get("text", "") for output in outputs)
    for shown in re.findall(r"```text\n(.*?)```", page, re.DOTALL):
        assert shown in printed

    def figure(label):
        return float(re.search(rf"{label} ([\d.]+)", printed)[1])

    assert 4 < figure("bare:") < 6.5
    assert figure("flagged:") < 1.05
    assert figure("threshold") == pytest.approx(0.19, abs=0.03)
