"""Measures how well noise is learnt from syndromes, for the table in docs/estimation.md.

Each noise channel of a circuit gets its own factor, log-uniform from 1/10 to 10. The models are
then compared on the same fresh shots.
"""

import argparse
import itertools
import time

import numpy as np
import scipy.sparse
import stim

import qcc_ft
from qcc_ft.circuits.surface import surface_circuit
from qcc_ft.estimation.symptoms import Symptoms, rate_of
from qcc_ft.io.stim_files import circuit_to_dem

BATCH = 2_000_000
CIRCUITS = {
    "flagged": lambda p: qcc_ft.memory_circuit("gf4-d3", k=6, flags=1, rounds=3, p=p),
    "surface": lambda p: surface_circuit(d=5, rounds=5, p=p),
}


def factor(rng):
    return 10 ** rng.uniform(-1, 1)


def with_random_channels(circuit, rng):
    changed = stim.Circuit()
    for instruction in circuit.flattened():
        rates = instruction.gate_args_copy()
        if not (stim.gate_data(instruction.name).is_noisy_gate and rates):
            changed.append(instruction)
            continue
        for targets in instruction.target_groups():
            changed.append(instruction.name, targets, np.multiply(rates, factor(rng)))
    return circuit_to_dem(changed)


def with_rates(dem, rates):
    changed, rates = stim.DetectorErrorModel(), iter(rates)
    for line in dem.flattened():
        if line.type == "error":
            line = stim.DemInstruction("error", [next(rates)], line.targets_copy())
        changed.append(line)
    return changed


def with_random_errors(circuit, rng):
    dem = circuit_to_dem(circuit)
    return with_rates(dem, [rate * factor(rng) for rate in Symptoms(dem).errors.probabilities])


def from_correlations(dem, shots):
    """The rival method: invert the mean parities of each error's detectors and their subsets.

    No rate is let below a tenth of its starting value, which is the least that it can be.
    """
    symptoms = Symptoms(dem)
    columns = [int.from_bytes(np.packbits(column).tobytes()) for column in shots.T]
    logs, sums = {}, []
    for row in symptoms.detectors.tolil().rows:
        total = 0.0
        for size in range(1, len(row) + 1):
            for subset in itertools.combinations(row, size):
                if subset not in logs:
                    odd = 0
                    for detector in subset:
                        odd ^= columns[detector]
                    logs[subset] = -np.log(max(1 - 2 * odd.bit_count() / len(shots), 1e-9))
                total -= (-1) ** size * logs[subset]
        sums.append(total / 2 ** (len(row) - 1))
    # Each sum is the attenuation of all the symptoms that hold this one. Take the largest first.
    matrix = symptoms.detectors.astype(np.int32)
    overlaps, sizes = scipy.sparse.csr_array(matrix @ matrix.T), np.diff(matrix.indptr)
    own = np.zeros(len(sums))
    for index in np.argsort(-sizes):
        span = slice(*overlaps.indptr[index : index + 2])
        holders = overlaps.indices[span][overlaps.data[span] == sizes[index]]
        own[index] = sums[index] - own[holders].sum()
    rates = np.maximum(rate_of(own), symptoms.starting_rates / 10)
    return with_rates(dem, symptoms.shared_out(rates))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuit", choices=CIRCUITS)
    parser.add_argument("--p", type=float, required=True)
    parser.add_argument("--each_error", action="store_true", help="give each error its own factor")
    parser.add_argument("--shots", type=int, default=100_000, help="the shots to learn from")
    parser.add_argument("--fresh_shots", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    circuit = CIRCUITS[args.circuit](args.p)
    spoil = with_random_errors if args.each_error else with_random_channels
    start, truth = circuit_to_dem(circuit), spoil(circuit, np.random.default_rng(args.seed))
    sampler = truth.compile_sampler(seed=args.seed)
    shots = sampler.sample(args.shots)[0]
    clock = time.process_time()
    learnt = qcc_ft.estimate_error_model(start, shots)
    print(f"{start.num_errors} errors, learnt in {time.process_time() - clock:.1f} CPU-seconds")

    rival = from_correlations(start, shots)
    models = {"true": truth, "learnt": learnt, "correlations": rival, "starting": start}
    decoders = {name: qcc_ft.compile_decoder_for_dem(model) for name, model in models.items()}
    failed = {name: np.zeros(0, bool) for name in models}
    for done in range(0, args.fresh_shots, BATCH):
        events, flips, _ = sampler.sample(min(BATCH, args.fresh_shots - done), bit_packed=True)
        for name, decoder in decoders.items():
            predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            failed[name] = np.append(failed[name], (predicted != flips).any(axis=1))
    for name in models:
        base = max(1, failed["true"].sum())
        excess = failed[name].sum() / base - 1
        error = 1.96 * np.sqrt((failed[name] != failed["true"]).sum()) / base
        print(f"{name:13}{failed[name].sum():7} failures, {excess:+.1%} ± {error:.1%}")


if __name__ == "__main__":
    main()
