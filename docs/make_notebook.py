"""Writes tutorial.ipynb from tutorial.md. It holds no outputs, since running it makes them."""

import json
import re
from pathlib import Path
from typing import Any

from qcc_ft.io import files

PAGE = Path(__file__).with_name("tutorial.md")
_CODE = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
_OUTPUT = re.compile(r"^```text\n[^`]*```$|^!\[.*\)$", re.MULTILINE)


def _cell(number: int, text: str) -> dict[str, Any]:
    """Prose and code take turns."""
    cell: dict[str, Any] = {"cell_type": "markdown", "id": f"cell-{number}", "metadata": {}}
    if number % 2:
        cell |= {"cell_type": "code", "execution_count": None, "outputs": []}
    else:
        text = _OUTPUT.sub("", text).strip()
    return cell | {"source": text.splitlines(keepends=True)}


def notebook() -> str:
    parts = _CODE.split(PAGE.read_text(encoding="utf-8"))
    cells = [cell for cell in map(_cell, range(len(parts)), parts) if cell["source"]]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    files.write_text(PAGE.with_suffix(".ipynb"), notebook())
