"""Picks the subcommand, and turns bad input into one line and a non-zero exit status."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType

import qcc_ft
from qcc_ft.io.overwriting import guarding_inputs
from qcc_ft.io.terminal import printable_message

# Each is a module of this package with `add_arguments(parser)` and `run(args)`. Only the chosen
# one is imported, which keeps `qcc-ft --help` quick.
COMMANDS = {
    "demo": "plot a convolutional code's steady error rate against the surface code's",
    "code": "print a code's parameters, generators, logical operators and trellis profile",
    "gen": "write a memory experiment as a Stim circuit",
    "encoder": "write a code's encoder, decoder or channel experiment as a Stim circuit",
    "circuit": "count a Stim circuit's qubits, gates and ticks, and draw a gadget or a round",
    "check": "find the fault distance of a Stim circuit",
    "predict": "decode a file of detection events",
    "describe": "describe the trellis that the decoder builds for a circuit or model",
    "audit": "count how many of the decoder's failures on a circuit are caused by pruning",
    "estimate": "learn the probabilities of a model's errors from detection events",
    "study": "collect, fit and plot the statistics that a study file asks for",
    "search": "look for convolutional codes with light checks, and simulate the best",
    "analyze": "fit and plot a study's folder, or any sinter statistics file",
}
_IN_DECODING = ("predict", "describe", "audit", "estimate")  # Their modules are in decoding/.


def command_module(name: str) -> ModuleType:
    package = "qcc_ft.cli.decoding" if name in _IN_DECODING else "qcc_ft.cli"
    return importlib.import_module(f"{package}.{name}")


def build_parser(loaded: Sequence[str]) -> argparse.ArgumentParser:
    """Returns the parser, with the arguments of the commands named in `loaded`."""
    parser = argparse.ArgumentParser(
        prog="qcc-ft",
        description="Fault-tolerance simulation of quantum convolutional codes.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"qcc-ft {qcc_ft.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        description = summary[0].upper() + summary[1:] + "."
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name in loaded:
            module = command_module(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: object, *_details: object, **_named: object) -> None:
    print(f"qcc-ft: warning: {printable_message(message)}", file=sys.stderr)


def _fail(message: object, status: int = 1) -> int:
    print(f"qcc-ft: error: {printable_message(message)}", file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command line and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label's ω must not end the command where the output's encoding lacks it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = build_parser(words[:1]).parse_args(words)
        args.words = words
        with warnings.catch_warnings(), guarding_inputs():
            warnings.showwarning = _show_warning
            return args.run(args) or 0
    except BrokenPipeError:
        # The reader left, as `head` does. Stop Python from complaining when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else error)
    except (ValueError, RuntimeError) as error:
        return _fail(error)
    except MemoryError:
        return _fail("Out of memory. Try a shorter code, fewer rounds or fewer workers.")
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
