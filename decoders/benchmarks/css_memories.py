"""Z memories of bivariate bicycle codes and colour codes, with the detectors of both bases."""

from collections.abc import Sequence

import stim

import qcc_ft

# A check's data qubit at each of its six gates, or None where it waits.
Check = Sequence[int | None]


def bicycle(width: int, height: int, rounds: int, p: float) -> stim.Circuit:
    """The code with A = x^3 + y + y^2 and B = y^3 + x + x^2 on a torus.

    6 by 6 is [[72,12,6]] and 12 by 6 is [[144,12,12]]. The order of the gates is the depth-8 cycle
    of Bravyi et al., "High-threshold and low-overhead fault-tolerant quantum memory".
    """
    a, b = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
    cells = [(x, y) for x in range(width) for y in range(height)]

    def checks(shifts: list[tuple[int, int]], sign: int, order: Sequence[int]) -> list[Check]:
        # The first three shifts lead to the left half of the data, and the rest to the right.
        return [
            [
                term // 3 * len(cells)
                + (x + sign * shifts[term][0]) % width * height
                + (y + sign * shifts[term][1]) % height
                for term in order
            ]
            for x, y in cells
        ]

    x_checks = checks(a + b, 1, (1, 4, 3, 5, 0, 2))
    z_checks = checks(b + a, -1, (3, 5, 0, 1, 2, 4))
    return _z_memory(2 * len(cells), x_checks, z_checks, cells, rounds, p)


def colour(distance: int, rounds: int, p: float) -> stim.Circuit:
    """The triangular colour code on hexagons, with an X and a Z ancilla for each face.

    It has no flags, so hook errors leave its fault distance below `distance`.
    """
    side = 3 * (distance - 1) // 2
    points = [(x, y) for x in range(side + 1) for y in range(side + 1 - x)]
    faces = [(x, y) for x, y in points if (x - y) % 3 == 1]
    data = {point: index for index, point in enumerate(sorted({*points} - {*faces}))}
    # In this order no qubit has two gates at once, and the X and Z checks commute.
    corners = [(1, -1), (1, 0), (0, 1), (0, -1), (-1, 0), (-1, 1)]
    checks = [[data.get((x + dx, y + dy)) for dx, dy in corners] for x, y in faces]
    return _z_memory(len(data), checks, checks, faces, rounds, p)


def _z_memory(
    size: int,
    x_checks: Sequence[Check],
    z_checks: Sequence[Check],
    places: Sequence[tuple[int, int]],
    rounds: int,
    p: float,
) -> stim.Circuit:
    """Runs rounds of eight ticks under uniform noise, the X checks one tick behind the Z checks.

    A detector's coordinates are its check's place, the round, and 0 for Z or 1 for X.
    """
    count = len(places)
    z_ancillas = range(size, size + count)
    x_ancillas = range(size + count, size + 2 * count)

    def one_round(first: bool, last: bool) -> stim.Circuit:
        circuit = stim.Circuit()
        circuit.append("RX", x_ancillas)
        for tick in range(7):
            for index in range(count):
                if tick < 6 and (qubit := z_checks[index][tick]) is not None:
                    circuit.append("CX", [qubit, z_ancillas[index]])
                if tick > 0 and (qubit := x_checks[index][tick - 1]) is not None:
                    circuit.append("CX", [x_ancillas[index], qubit])
            if tick == 6:
                circuit.append("M", z_ancillas)
            circuit.append("TICK")
        circuit.append("MX", x_ancillas)
        circuit.append(*(("M", range(size)) if last else ("R", z_ancillas)))
        end = -size * last
        for basis in (0,) if first else (0, 1):
            for index, place in enumerate(places):
                now = end + (basis - 2) * count + index
                outcomes = [now] if first else [now, now - 2 * count]
                circuit.append("DETECTOR", map(stim.target_rec, outcomes), [*place, 0, basis])
        circuit.append("SHIFT_COORDS", [], [0, 0, 1])
        circuit.append("TICK")
        return circuit

    circuit = stim.Circuit()
    circuit.append("R", range(size + count))
    circuit.append("TICK")
    circuit += one_round(first=True, last=rounds == 1)
    if rounds > 1:
        circuit += one_round(first=False, last=False) * (rounds - 2)
        circuit += one_round(first=False, last=True)
    for index, (check, place) in enumerate(zip(z_checks, places, strict=True)):
        outcomes = [qubit - size for qubit in check if qubit is not None]
        outcomes.append(index - 2 * count - size)
        circuit.append("DETECTOR", map(stim.target_rec, outcomes), [*place, 0, 0])
    for index, logical in enumerate(_logical_zs(size, x_checks, z_checks)):
        circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(q - size) for q in logical], index)
    return qcc_ft.NoiseModel.named("uniform", p=p).noisy_circuit(circuit)


def _logical_zs(size: int, x_checks: Sequence[Check], z_checks: Sequence[Check]) -> list[list[int]]:
    rows = [
        "".join(letter if qubit in check else "I" for qubit in range(size))
        for letter, checks in (("X", x_checks), ("Z", z_checks))
        for check in checks
    ]
    code = qcc_ft.StabilizerCode(rows)
    logicals = [stim.PauliString(str(each)) for each in (*code.logical_xs, *code.logical_zs)]
    return [each.pauli_indices() for each in logicals if not each.pauli_indices("XY")]
