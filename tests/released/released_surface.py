"""Describes what the installed qcc_ft offers to programs: names, arguments, flags and blocks."""

import argparse
import inspect
import warnings
from pathlib import Path

import stim

import qcc_ft
from qcc_ft.cli.main import COMMANDS, build_parser

HERE = Path(__file__).parent
REQUIRED = "<required>"
_STUDY = 'version = 1\ncode = "gf4-d3"\nk = 3\np = 0.01\nmax_shots = 1'
# Functions return these, and their constructors are internal.
_ONLY_RETURNED = {"Analysis", "CompiledTrellisDecoder", "Study"}


def parameters_of(function):
    """Each parameter as [name, kind, default]."""
    return [
        [each.name, each.kind.name, REQUIRED if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def specimens():
    """An object of each class that users hold, since attributes show only on objects."""
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=1, before_round_data_depolarization=0.1
    )
    block = qcc_ft.block_code("gf4-d3", k=3)
    stats = qcc_ft.read_stats(HERE / "study" / "seeded" / "stats.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        analysis = qcc_ft.analyze_stats(stats)
    curve = analysis.curves[0]
    return {
        "Analysis": analysis,
        "Analysis.curves[0]": curve,
        "Analysis.curves[0].points[0]": curve.points[0],
        "Analysis.curves[0].break_even": curve.break_even,
        "CompiledTrellisDecoder": qcc_ft.compile_decoder_for_dem(circuit.detector_error_model()),
        "ConvolutionalCode": qcc_ft.load_code("gf4-d3"),
        "Encoder": qcc_ft.Encoder(block),
        "FaultDistance": qcc_ft.fault_distance(circuit),
        "NoiseModel": qcc_ft.NoiseModel(),
        "StabilizerCode": block,
        "StabilizerCode.generators[0]": block.generators[0],
        "Study": qcc_ft.Study.from_text(_STUDY),
        "Trellis": qcc_ft.Trellis(["ZZI", "IZZ"]),
        "TrellisDecoder": qcc_ft.sinter_decoders()["qcc-coset"],
        "load_code('wilde-brun')": qcc_ft.load_code("wilde-brun"),
    }


def members_of(specimen):
    """Each public method's parameters, and None for each other public attribute."""
    inherited = dir(tuple) if isinstance(specimen, tuple) else ()
    members = {}
    for name in dir(specimen):
        if not name.startswith("_") and name not in inherited:
            found = inspect.getattr_static(specimen, name)
            is_method = inspect.isfunction(found) or isinstance(found, classmethod | staticmethod)
            members[name] = parameters_of(getattr(specimen, name)) if is_method else None
    return members


def callables():
    return {
        name: None if name in _ONLY_RETURNED else parameters_of(getattr(qcc_ft, name))
        for name in qcc_ft.__all__
    }


def parser_of(command):
    (commands,) = (
        action
        for action in build_parser([command])._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    return commands.choices[command]


def flags_of(command):
    """Each spelling of each flag. A positional argument goes by its place."""
    flags, places = {}, 0
    for action in parser_of(command)._actions:
        places += not action.option_strings
        for spelling in action.option_strings or [f"positional {places}"]:
            flags[spelling] = {
                "default": repr(action.default),
                "nargs": action.nargs,
                "required": action.required,
                "choices": action.choices and list(action.choices),
            }
    return flags


def commands():
    return {command: flags_of(command) for command in COMMANDS}


def _rows(paulis):
    return " ".join(pauli.text(0, pauli.stop) for pauli in paulis)


def described(code):
    """A block's size, generators and logical operators, or a stream's frame and generators."""
    if isinstance(code, qcc_ft.ConvolutionalCode):
        return {"frame_size": code.frame_size, "generators": _rows(code.generators)}
    return {
        "num_qubits": code.num_qubits,
        "generators": _rows(code.generators),
        "logical_xs": _rows(code.logical_xs),
        "logical_zs": _rows(code.logical_zs),
    }


def named_block(name, k, termination):
    """Leaves out the logical operators, of which any basis is as good as another."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        block = qcc_ft.block_code(name, k=k, termination=termination)
    return {"num_qubits": block.num_qubits, "generators": _rows(block.generators)}
