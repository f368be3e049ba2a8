"""The package as a whole: its names, its start-up and its error handling."""

import ast
import dataclasses
import importlib.metadata
import inspect
import re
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


def annotations_of_results(value):
    """What a function returns, or the types of a class's documented members, as text."""
    if not inspect.isclass(value):
        yield str(inspect.signature(value).return_annotation)
        return
    source = inspect.getsource(value)
    described = inspect.getdoc(value).partition("Attributes:")[2]
    for name in re.findall(r"^    (\w+):", described, re.MULTILINE):
        yield from re.findall(rf"\bself\.{name}: ([^=\n]+)", source)
    if dataclasses.is_dataclass(value):
        yield from (str(f.type) for f in dataclasses.fields(value) if not f.name.startswith("_"))
    for name, member in inspect.getmembers_static(value):
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        function = getattr(function, "__func__", function)
        if inspect.isfunction(function) and function.__doc__ and not name.startswith("_"):
            yield from annotations_of_results(function)


def test_the_types_that_public_functions_return_are_public():
    ours = {
        name
        for path in SOURCE.rglob("*.py")
        for name in re.findall(r"^class (\w+)", path.read_text(), re.MULTILINE)
    }
    returned = {
        word
        for name in qcc_ft.__all__
        for text in annotations_of_results(getattr(qcc_ft, name))
        for word in re.findall(r"\w+", text)
    }
    assert {"StabilizerCode", "SoftOutput", "Estimate"} <= returned & ours <= set(qcc_ft.__all__)
