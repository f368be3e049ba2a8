"""The package as a whole: its names, its start-up and its error handling."""

import ast
import importlib.metadata
import subprocess
import sys
from pathlib import Path

import pytest

import qcc_ft
from qcc_ft.cli.main import COMMANDS, main

SOURCE = Path(__file__).parents[1] / "src" / "qcc_ft"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "qcc_ft", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert "argparse" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "scipy", "stim", "matplotlib"))


def test_one_version():
    citation = (SOURCE.parents[1] / "CITATION.cff").read_text()
    assert importlib.metadata.version("qcc_ft") == qcc_ft.__version__
    assert f"\nversion: {qcc_ft.__version__}\n" in citation


def test_type_checkers_see_every_public_name():
    tree = ast.parse((SOURCE / "__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = {a.name for node in imports if node.module.startswith("qcc_ft") for a in node.names}
    assert names == set(qcc_ft.__all__) <= set(dir(qcc_ft))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_bad_flag_is_refused(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--no_such_flag"])
    assert stop.value.code == 2
    assert "error:" in capsys.readouterr().err
