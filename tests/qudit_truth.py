"""Brute force and state vectors over Z_N, sharing no code with the package."""

import itertools

import numpy as np
from hypothesis import strategies as st


def vector(pauli, n):
    """The exponents (X|Z)."""
    row = np.zeros(2 * n, int)
    for qudit, x, z in pauli.terms():
        row[[qudit, n + qudit]] = x, z
    return row


def syndromes(errors, checks, modulus):
    (ex, ez), (cx, cz) = np.split(errors, 2, axis=-1), np.split(checks, 2, axis=-1)
    return (ex @ cz.T - ez @ cx.T) % modulus


def weights(errors):
    return np.logical_or(*np.split(errors, 2, axis=-1)).sum(axis=-1)


def all_vectors(length, modulus):
    return np.indices((modulus,) * length).reshape(length, -1).T


def span(rows, modulus):
    members = {(0,) * np.shape(rows)[1]}
    for row in np.asarray(rows):
        listed = np.array(list(members))
        members = {
            tuple(m) for t in range(modulus) for m in ((listed + t * row) % modulus).tolist()
        }
    return members


def logical_operators(checks, modulus):
    errors, harmless = all_vectors(checks.shape[1], modulus), span(checks, modulus)
    unseen = errors[~syndromes(errors, checks, modulus).any(axis=1)]
    return unseen[[tuple(error) not in harmless for error in unseen.tolist()]]


def text(rows):
    return "xz:" + ";".join(",".join(f"+{value}" for value in row) for row in rows)


@st.composite
def small_checks(draw, dimensions=(2, 3, 4, 5, 6, 8, 9, 12)):
    """Commuting rows (X|Z), which may be dependent or of less than full order."""
    modulus = draw(st.sampled_from(dimensions))
    n = max(size for size in (2, 3, 4, 5) if modulus ** (2 * size) < 50_000)
    rng, rows = np.random.default_rng(draw(st.integers(0, 10**6))), np.zeros((0, 2 * n), int)
    errors = all_vectors(2 * n, modulus)[1:]
    for _ in range(draw(st.integers(1, n))):
        row = rng.choice(errors[~syndromes(errors, rows, modulus).any(axis=1)])
        multiple = row * draw(st.sampled_from([1, 1, 1, 2, 3])) % modulus
        rows = np.vstack([rows, multiple if multiple.any() else row])
    return rows, modulus


def apply_pauli(state, row):
    """With the phase that gives the operator order N."""
    modulus, (xs, zs) = state.shape[0], np.split(np.asarray(row), 2)
    for qudit, (x, z) in enumerate(zip(xs, zs, strict=True)):
        levels = np.arange(modulus).reshape(-1, *[1] * (state.ndim - 1 - qudit))
        state = np.roll(state * np.exp(2j * np.pi * z * levels / modulus), x, qudit)
    return state * np.exp(1j * np.pi * (xs @ zs * (modulus - 1) % 2) / modulus)


def run_chp(circuit, state):
    """Applies the gates of sdim's text to a state with an axis for each qudit."""
    modulus, levels = state.shape[0], np.arange(state.shape[0])
    omega, eye = np.exp(2j * np.pi / modulus), np.eye(modulus)
    gates = {
        "H": omega ** np.outer(levels, levels) / modulus**0.5,
        "X": np.roll(eye, 1, 0),
        "Z": np.diag(omega**levels),
        "P": np.diag(np.exp(1j * np.pi * levels**2 / modulus)),
        "CNOT": np.eye(modulus**2)[
            :, [a * modulus + (a + b) % modulus for a, b in itertools.product(levels, levels)]
        ],
    }
    for line in circuit.partition("\n#\n")[2].splitlines()[1:]:
        name, *words = line.split()
        if name == "TICK":
            continue
        if name == "MUL":
            matrix = eye[:, levels * int(words.pop()[2:]) % modulus]
        else:
            matrix = gates[name[:-4]].conj().T if name.endswith("_INV") else gates[name]
        qudits, front = list(map(int, words)), range(len(words))
        moved = np.moveaxis(state, qudits, front)
        moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(state.shape)
        state = np.moveaxis(moved, front, qudits)
    return state


def basis_state(n, modulus, levels):
    state = np.zeros((modulus,) * n, complex)
    state[tuple(levels.get(qudit, 0) for qudit in range(n))] = 1
    return state
