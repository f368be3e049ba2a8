"""Makes a command's flags from a function's declared options, and reads them back."""

import argparse
from collections.abc import Iterable
from typing import Any

import stim

import qcc_ft
from qcc_ft.io import stim_files
from qcc_ft.io.options import Multiple, Option, multiple_of, options_of
from qcc_ft.io.progress import progress_display
from qcc_ft.io.terminal import shell_word
from qcc_ft.io.toml_text import number_advice
from qcc_ft.qudits.any_dimension import block_code

_BLOCK_OPTIONS = options_of(block_code)


def _how_to_parse(option: Option) -> dict[str, Any]:
    def number(word: str) -> float | Multiple:
        try:
            return (option.follows and multiple_of(option.follows, word)) or option.type(word)
        except ValueError:
            multiple = f", or a multiple such as 3{option.follows}" * bool(option.follows)
            raise argparse.ArgumentTypeError(
                f"give a {'whole ' * (option.type is int)}number{multiple}, not {word!r}. "
                f"{number_advice(word)}".strip()
            ) from None

    if option.type is dict:
        return {"action": "extend", "nargs": "+", "default": [], "metavar": "NAME=VALUE"}
    default = None if option.required else option.default
    if option.type is bool:
        return {"action": "store_true", "default": default}
    return {"type": number if option.type in (int, float) else option.type, "default": default}


def add_flags(parser: argparse.ArgumentParser, options: Iterable[Option]) -> None:
    for option in options:
        is_shown = type(option.default) in (str, int, float)
        parser.add_argument(
            f"--{option.name}",
            required=option.required,
            help=option.help + " (default: %(default)s)" * is_shown,
            **_how_to_parse(option),
        )


def values_of(args: argparse.Namespace, options: Iterable[Option]) -> dict[str, Any]:
    """Checks the flags that have values, so that a mistake is refused before any long work."""
    return {
        option.name: option.read(" ".join(value) if option.type is dict else value)
        for option in options
        if (value := getattr(args, option.name)) is not None
    }


def beyond_the_block(options: Iterable[Option]) -> list[Option]:
    return [option for option in options if option not in _BLOCK_OPTIONS]


def add_code_flags(parser: argparse.ArgumentParser) -> None:
    """Adds --code, and the flags that choose its block and dimension."""
    add_flags(parser, _BLOCK_OPTIONS)


def block_from(args: argparse.Namespace, code: Any) -> Any:
    """Returns the block that the flags cut from the code, which --code gave."""
    with progress_display("Building the block and finding its distance"):
        return block_code(**values_of(args, _BLOCK_OPTIONS) | {"code": code})


def made_by(args: argparse.Namespace) -> str:
    """A comment with the command. It leaves out --out, so a file's bytes ignore its name."""
    pairs = zip(["", *args.words], args.words, strict=False)
    kept = (word for last, word in pairs if "--out" not in (last, word.partition("=")[0]))
    return f"# Made by qcc_ft {qcc_ft.__version__}: qcc-ft {' '.join(map(shell_word, kept))}\n"


def add_circuit_file(parser: argparse.ArgumentParser, meaning: str) -> None:
    circuit = parser.add_mutually_exclusive_group(required=True)
    circuit.add_argument("file", nargs="?", metavar="CIRCUIT", help=meaning)
    circuit.add_argument("--circuit", metavar="FILE", help="the same, as a flag")


def read_circuit_file(args: argparse.Namespace) -> stim.Circuit:
    return stim_files.read_circuit(args.file if args.circuit is None else args.circuit)
