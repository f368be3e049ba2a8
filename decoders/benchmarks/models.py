"""The circuits that the benchmarks build for themselves: `MODELS[name]()` returns one."""

import warnings
from collections.abc import Callable
from functools import partial

import stim
from css_memories import bicycle, colour

import qcc_ft

Builders = dict[str, Callable[[], stim.Circuit]]


def stim_memory(task: str, distance: int, p: float, rounds: int | None = None) -> stim.Circuit:
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def surface(distance: int, p: float, rounds: int | None = None) -> stim.Circuit:
    return stim_memory("surface_code:rotated_memory_z", distance, p, rounds)


def perfect_surface(distance: int, flips: float) -> stim.Circuit:
    """One round with perfect measurements. Two of the three depolarizing errors flip a qubit."""
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=1,
        before_round_data_depolarization=1.5 * flips,
    )


def shared_parity(rows: int, columns: int, distance: int, p: float) -> stim.Circuit:
    """A grid of repetition-code memories, with a detector for the parity of each row's observables.

    With several rows, each column has one too. It reads the far ends of its memories, so that the
    model stays a graph, which matching decodes well.
    """
    blocks = rows * columns
    size = blocks * distance
    pairs = [(q, q + 1) for q in range(size) if (q + 1) % distance]
    qubits = " ".join(map(str, range(size)))
    lines = [f"R {qubits}"]
    for round_ in range(distance):
        lines.append(f"X_ERROR({p}) {qubits}")
        flip = p if round_ < distance - 1 else 0
        lines.append(f"MZZ({flip}) " + " ".join(f"{a} {b}" for a, b in pairs))
        for now in range(-len(pairs), 0):
            lines.append(f"DETECTOR rec[{now}]" + f" rec[{now - len(pairs)}]" * (round_ > 0))
    lines.append(f"M {qubits}")
    near = [f"rec[{block * distance - size}]" for block in range(blocks)]
    far = [f"rec[{(block + 1) * distance - 1 - size}]" for block in range(blocks)]
    parities = [near[row * columns : (row + 1) * columns] for row in range(rows)]
    if rows > 1:
        parities += [far[column::columns] for column in range(columns)]
    lines += [f"DETECTOR {' '.join(parity)}" for parity in parities]
    lines += [f"OBSERVABLE_INCLUDE({block}) {outcome}" for block, outcome in enumerate(near)]
    return stim.Circuit("\n".join(lines))


def lifted_code() -> qcc_ft.ConvolutionalCode:
    """A lifted product with 20 qubits a frame, checks of weight 6, and free distance 6."""
    return qcc_ft.lifted_product("1,1,1,1; 1,D,D^4,D^6", "1,1,1,1; 1,D^6,D^4,D")


def lifted_ring(frames: int, p: float, rounds: int = 5) -> stim.Circuit:
    # On a ring six of the checks are products of others.
    return ring(lifted_code(), 4 * frames + 6, rounds=rounds, p=p)


def memory(code: str | qcc_ft.ConvolutionalCode, k: int, **options: object) -> stim.Circuit:
    with warnings.catch_warnings():
        # A circuit that falls short of its fault distance is as good a test of a decoder.
        warnings.simplefilter("ignore", UserWarning)
        return qcc_ft.memory_circuit(code, k=k, **options)


ring = partial(memory, termination="tail_biting")


def flagged(k: int, rounds: int, p: float, termination: str = "terminated") -> stim.Circuit:
    return memory("gf4-d3", k, termination=termination, rounds=rounds, flags=1, p=p)


_Q6 = partial(memory, "gf4-d3", 6)

SMALL: Builders = {
    "flagged k=6 r=3 p=1e-4": partial(flagged, 6, 3, 1e-4),
    "flagged k=6 r=3 p=1e-3": partial(flagged, 6, 3, 1e-3),
    "flagged k=6 r=12 p=5e-4": partial(flagged, 6, 12, 5e-4),
    "flagged k=30 r=3 p=5e-4": partial(flagged, 30, 3, 5e-4),
    "flagged GA p=5e-4 q=10p": partial(_Q6, protocol="GA", rounds=1, flags=1, p=5e-4, q=5e-3),
    "no flags k=6 r=3 p=5e-4": partial(_Q6, rounds=3, gate_order="plain", p=5e-4),
    "GA model B p=3e-3 q=10p": partial(_Q6, protocol="GA", rounds=1, noise="B", p=3e-3, q=3e-2),
    "surface d=5 p=3e-3": partial(surface, 5, 3e-3),
    "colour d=5 p=1e-3": partial(colour, 5, 5, 1e-3),
    "bicycle [[72,12,6]] p=1e-3": partial(bicycle, 6, 6, 6, 1e-3),
}

# Three rounds unless the name says otherwise.
CATALOGUE: Builders = {
    "gf4-d3 ring k=8 flags=1 p=1e-3 q=10p": partial(ring, "gf4-d3", 8, flags=1, p=1e-3, q=1e-2),
    "gf4-d4 ring k=12 p=1e-3": partial(ring, "gf4-d4", 12, p=1e-3),
    "gf4-d4 k=4 flags=1 p=1e-3": partial(memory, "gf4-d4", 4, flags=1, p=1e-3),
    "gf4-d5 ring k=16 r=5 p=1e-3": partial(ring, "gf4-d5", 16, rounds=5, p=1e-3),
    "gf4-d5 k=4 p=1e-3 q=10p": partial(memory, "gf4-d5", 4, p=1e-3, q=1e-2),
    "gf4-d5 k=4 flags=1 p=1e-3": partial(memory, "gf4-d5", 4, flags=1, p=1e-3),
    "gf4-d5 k=4 flags=2 p=1e-3": partial(memory, "gf4-d5", 4, flags=2, p=1e-3),
    "gf4-d6 k=4 r=2 p=2e-3": partial(memory, "gf4-d6", 4, rounds=2, p=2e-3),
    "gf4-d8 k=2 r=1 p=2e-3": partial(memory, "gf4-d8", 2, rounds=1, p=2e-3),
    "css-d3 k=6 flags=1 si1000 Z p=1e-3": partial(
        memory, "css-d3", 6, flags=1, noise="si1000", basis="Z", p=1e-3
    ),
    "css-d4 ring k=12 p=1e-3 q=10p": partial(ring, "css-d4", 12, p=1e-3, q=1e-2),
    "css-d5 k=4 flags=1 p=2e-3": partial(memory, "css-d5", 4, flags=1, p=2e-3),
    "ldpc-d4 ring k=12 p=2e-3": partial(ring, "ldpc-d4", 12, p=2e-3),
    "ldpc-d6 ring k=20 p=3e-3": partial(ring, "ldpc-d6", 20, p=3e-3),
    "ldpc-d8 ring k=32 Z p=4e-3": partial(ring, "ldpc-d8", 32, basis="Z", p=4e-3),
    "ldpc-d10 ring k=52 p=2e-3": partial(ring, "ldpc-d10", 52, p=2e-3),
    "ollivier-tillich ring k=6 flags=1 p=1e-3": partial(
        ring, "ollivier-tillich", 6, flags=1, p=1e-3
    ),
    "chau-fifth k=4 p=1e-3": partial(memory, "chau-fifth", 4, p=1e-3),
    "chau-quarter k=4 p=1e-3": partial(memory, "chau-quarter", 4, p=1e-3),
    "wilde-brun k=4 p=1e-3": partial(memory, "wilde-brun", 4, p=1e-3),
}

LARGE: Builders = {
    "lifted ring frames=13 p=1e-3": partial(lifted_ring, 13, 1e-3),
    "bicycle [[72,12,6]] p=3e-3": partial(bicycle, 6, 6, 6, 3e-3),
    "bicycle [[144,12,12]] p=1e-3": partial(bicycle, 12, 6, 12, 1e-3),
    "bicycle [[144,12,12]] p=3e-3": partial(bicycle, 12, 6, 12, 3e-3),
    "bicycle [[144,12,12]] p=4e-3": partial(bicycle, 12, 6, 12, 4e-3),
    "colour d=7 p=3e-3": partial(colour, 7, 7, 3e-3),
    "colour d=11 p=2e-3": partial(colour, 11, 11, 2e-3),
    "surface d=7 p=7e-3": partial(surface, 7, 7e-3),
    "surface d=11 p=7e-3": partial(surface, 11, 7e-3),
    "surface d=13 p=7e-3": partial(surface, 13, 7e-3),
    "surface d=31 perfect flips=6%": partial(perfect_surface, 31, 0.06),
    "shared parity 1x32 p=2e-2": partial(shared_parity, 1, 32, 7, 0.02),
    "shared parity 6x6 p=4e-2": partial(shared_parity, 6, 6, 7, 0.04),
}

# In each series the models differ in size alone.
SERIES: list[Builders] = [
    {f"surface d={d} p=1e-3": partial(surface, d, 1e-3) for d in range(9, 26, 4)},
    {f"surface d={d} p=3e-3": partial(surface, d, 3e-3) for d in range(9, 26, 4)},
    {f"lifted ring frames={n} p=1e-3": partial(lifted_ring, n, 1e-3) for n in (13, 130)},
]

GROUPS: dict[str, Builders] = {
    "small": SMALL,
    "catalogue": CATALOGUE,
    "large": LARGE,
    "scaling": {name: build for series in SERIES for name, build in series.items()},
}
MODELS: Builders = {name: build for group in GROUPS.values() for name, build in group.items()}
