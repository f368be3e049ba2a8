"""What there is to say about a code over Z_N, with the keys and layout of a qubit code's report."""

import math
from typing import Any

from qcc_ft.codes.report import JSON_VERSION, distance_facts, distance_text, stream_rows, table_text
from qcc_ft.io.terminal import printable
from qcc_ft.qudits.algebra.span import digits
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.stream import QuditConvolutionalCode


def code_facts(code: QuditCode, *, effort: int | None = 1) -> dict[str, Any]:
    facts = _stream_facts if isinstance(code, QuditConvolutionalCode) else _block_facts
    return {"version": JSON_VERSION, **facts(code, effort)}  # type: ignore[arg-type]


def _stream_facts(code: QuditConvolutionalCode, effort: int | None) -> dict[str, Any]:
    xs, zs = code.logical_xs, code.logical_zs
    start = code.first_frame_of((xs or ()) + (zs or ()))
    return {
        "name": code.name,
        "kind": "convolutional",
        "dimension": code.dimension,
        "n": code.frame_size,
        "k": code.logicals_per_frame,
        **distance_facts(code, effort, code.spelt),
        "rate": float(code.rate),
        "memory": code.memory,
        "frame_size": code.frame_size,
        "css": code.is_css,
        "catastrophic": code.is_catastrophic,
        "state_profile": code.state_profile(),
        "generators": list(map(code.spelt, code.generators)),
        "logical_xs": None if xs is None else [code.spelt(row, start) for row in xs],
        "logical_zs": None if zs is None else [code.spelt(row, start) for row in zs],
    }


def _block_facts(code: QuditStabilizerCode, effort: int | None) -> dict[str, Any]:
    return {
        "name": code.name,
        "kind": "tail_biting" if code.is_ring else "terminated" if code.stream else "block",
        "dimension": code.dimension,
        "n": code.n,
        "k": code.k,
        "logical_dimensions": list(code.logical_dimensions),
        **distance_facts(code, effort, str),
        "rate": digits(math.prod(code.logical_dimensions), code.dimension) / code.n,
        "frame_size": code.frame_size,
        "css": code.is_css,
        "state_profile": code.state_profile(),
        "generators": list(map(str, code.generators)),
        "logical_xs": list(map(str, code.logical_xs)),
        "logical_zs": list(map(str, code.logical_zs)),
        "stream": _stream_facts(code.stream, effort) if code.stream else None,
    }


def code_table(code: QuditCode, *, effort: int | None = 1) -> str:
    facts = code_facts(code, effort=effort)
    unknown = "none: there is no logical operator" if effort else "not computed"
    rows = [("dimension", str(code.dimension))]
    if isinstance(code, QuditConvolutionalCode):
        kind = "convolutional, per frame"
        rows += stream_rows(code, facts, unknown)
    else:
        kind = facts["kind"].replace("_", "-")
        rows.append(("distance", distance_text(facts, "in all") or unknown))
        if set(code.logical_dimensions) - {code.dimension}:
            rows.append(("logical levels", " ".join(map(str, code.logical_dimensions))))
        if code.stream:
            rows += stream_rows(code.stream, facts["stream"], unknown)
    rows.append(("CSS", "yes" if facts["css"] else "no"))
    sizes = ",".join(str(facts[key]) for key in "nkd" if facts[key] is not None)
    return table_text(
        f"{printable(code.name) or 'code'}: [[{sizes}]]_{code.dimension} {kind}",
        rows,
        ("state digits", facts["state_profile"]),
        [facts[key] for key in ("generators", "logical_xs", "logical_zs")],
        missing="of infinite weight" if facts.get("catastrophic") else "not found",
    )
