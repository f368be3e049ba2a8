"""The layout that docs/architecture.md describes: layers, no import circles, small folders."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "qcc_ft"
MAX_MODULES_IN_A_FOLDER = 15
LAYERS = [
    "io",
    "algebra",
    "trellis",
    "codes",
    "encoders",
    "frames",
    "circuits",
    "qudits",
    "decoders",
    "estimation",
    "baselines",
    "studies",
    "search",
    "cli",
]
# A decoder sees error models alone, so that it serves any circuit.
BELOW_DECODERS = {"io", "algebra"}


def import_graph(package):
    """Maps each module to those it imports anywhere: in functions and for type checkers too.

    The package's own __init__.py is left out, since it loads its names on first use.
    """
    paths = {
        path.relative_to(package.parent).with_suffix("").parts: path
        for path in [*package.rglob("*.py"), *package.rglob("*.pyi")]
    }
    names = {".".join(parts).removesuffix(".__init__"): parts for parts in paths}
    del names[package.name]
    graph = {name: set() for name in names}
    for name, parts in names.items():
        for node in ast.walk(ast.parse(paths[parts].read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & names.keys()
            elif isinstance(node, ast.ImportFrom):
                base = ".".join(filter(None, [*parts[: -node.level], node.module]))
                members = (f"{base}.{alias.name}" for alias in node.names)
                graph[name] |= {m if m in names else base for m in members} & names.keys()
    return graph


def find_circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def layer_of(module):
    return module.split(".")[1]


@pytest.fixture(scope="module")
def graph():
    return import_graph(SOURCE)


def test_every_folder_is_a_layer_and_is_described():
    folders = [path.parent.relative_to(SOURCE) for path in SOURCE.glob("*/**/__init__.py")]
    assert {folder.parts[0] for folder in folders} == set(LAYERS)
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = [name for name in re.findall(r"^\| `(\w+)/`", page, re.MULTILINE) if name in LAYERS]
    assert listed[: len(LAYERS)] == LAYERS


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_one_way(graph, layer):
    below = BELOW_DECODERS if layer == "decoders" else LAYERS[: LAYERS.index(layer)]
    imports = [(name, used) for name in graph if layer_of(name) == layer for used in graph[name]]
    assert imports
    assert [pair for pair in imports if layer_of(pair[1]) not in {layer, *below}] == []


def test_there_is_no_import_circle(graph):
    assert find_circle(graph) == []


@pytest.mark.parametrize(
    "back",
    [
        "import pack.part.a",
        "def later():\n    from pack.part import a",
        "if TYPE_CHECKING:\n    from pack.part.a import A",
        "from . import a",
        "from ..part.a import A",
        "from pack.part import A",
    ],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, back):
    part = tmp_path / "pack" / "part"
    part.mkdir(parents=True)
    (part.parent / "__init__.py").touch()
    (part / "__init__.py").write_text("from pack.part.a import A")
    (part / "a.py").write_text("from pack.part import b")
    (part / "b.py").write_text("import math")
    assert find_circle(import_graph(part.parent)) == []
    (part / "b.py").write_text(back)
    assert {"pack.part.a", "pack.part.b"} <= set(find_circle(import_graph(part.parent)))


def test_no_folder_is_overfull():
    modules = (path for path in SOURCE.rglob("*.py") if path.name != "__init__.py")
    counts = Counter(path.parent.relative_to(SOURCE).as_posix() for path in modules)
    assert {name: n for name, n in counts.items() if n > MAX_MODULES_IN_A_FOLDER} == {}
