"""Writes reference.md from the commands' help and the public docstrings."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import qcc_ft
from qcc_ft.cli.main import COMMANDS, command_module
from qcc_ft.io import files

HEADER = """\
# Command and API reference

These commands, their flags, and the names in `qcc_ft.__all__` with the members listed here keep
working in later versions. Subpackages of `qcc_ft` are internal. Bad input raises `ValueError`; a
command prints it as one line, after the usage if a flag is wrong, and exits with a non-zero status.
A command refuses to write over a file that it reads.

`make reference` writes this page from the help texts and docstrings.
"""
# Users get these from functions. Their constructors are internal.
NOT_CONSTRUCTED = (
    *("Analysis", "Crossing", "Curve", "Estimate", "Fit", "Point", "Study", "CircuitSummary"),
    *("CompiledTrellisDecoder", "SoftOutput", "StatusOutput", "Fault", "FaultDistance", "Pauli"),
    "QuditPauli",
    "FrameStreamDecoder",
    "StreamDecoder",
)


def command_section(name: str, summary: str) -> Iterator[str]:
    parser = argparse.ArgumentParser(add_help=False)
    command_module(name).add_arguments(parser)
    yield f"### qcc-ft {name}\n\n{summary[0].upper()}{summary[1:]}.\n"
    yield "| Argument | Meaning |\n|---|---|"
    for action in parser._actions:
        value = action.metavar or action.dest.upper()
        if isinstance(value, tuple):
            value = " ".join(value)
        if action.choices:
            value = "{" + ",".join(map(str, action.choices)) + "}"
        words = [*action.option_strings[:1], *([] if action.nargs == 0 else [value])]
        meaning = (action.help or "") % vars(action)
        required = " (required)" if action.required and action.option_strings else ""
        yield f"| `{' '.join(words)}` | {meaning.replace('|', chr(92) + '|')}{required} |"
    yield ""


def signature(function: Any) -> str:
    """Without annotations, whose text differs between versions of Python and NumPy."""
    full = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty)
        for each in full.parameters.values()
        if each.name != "self"
    ]
    return str(full.replace(parameters=bare, return_annotation=full.empty))


def entry(call: str, value: Any, indent: str = "") -> str:
    head = textwrap.fill(call, 96, subsequent_indent=" " * 8)
    body = textwrap.indent(inspect.cleandoc(value.__doc__ or ""), "    ")
    return textwrap.indent(re.sub(r"\n+$", "", f"{head}\n{body}"), indent)


def api_section(name: str) -> Iterator[str]:
    value = getattr(qcc_ft, name)
    entries = [entry(name + ("" if name in NOT_CONSTRUCTED else signature(value)), value)]
    for member, raw in vars(value).items() if inspect.isclass(value) else ():
        if member.startswith("_") or not hasattr(raw, "__get__") or not raw.__doc__:
            continue
        found = getattr(value, member)
        call = signature(found) if inspect.isroutine(found) and callable(found) else ""
        entries.append(entry(f".{member}{call}", raw))
    yield f"### qcc_ft.{name}\n\n```text\n" + "\n\n".join(entries) + "\n```\n"


def reference() -> str:
    parts = [HEADER, "## Commands\n"]
    for name, summary in COMMANDS.items():
        parts += command_section(name, summary)
    parts.append("## Python\n")
    for name in qcc_ft._HOMES:
        parts += api_section(name)
    return "\n".join(parts)


if __name__ == "__main__":
    files.write_text(Path(__file__).with_name("reference.md"), reference())
