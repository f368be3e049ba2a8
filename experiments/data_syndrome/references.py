"""Samples model A's failure rates under Tesseract, as reference values for our own decoders.

It needs the `peers` extra, and takes about two minutes.
"""

import itertools

import numpy as np
from tesseract_decoder import TesseractSinterDecoder

import qcc_ft

FAILURES = 1500
RATES = ((0.001, 0.001), (0.001, 0.01), (0.01, 0.01))


def count_failures(protocol: str, p: float, q: float) -> tuple[int, int]:
    circuit = qcc_ft.memory_circuit("gf4-d3", k=6, protocol=protocol, noise="A", p=p, q=q)
    tesseract = TesseractSinterDecoder(det_beam=20, num_det_orders=1)
    decoder = tesseract.compile_decoder_for_dem(dem=circuit.detector_error_model())
    sampler = circuit.compile_detector_sampler(seed=0)
    batch = round(2000 / p)
    failures = shots = 0
    while failures < FAILURES:
        events, truth = sampler.sample(batch, bit_packed=True, separate_observables=True)
        # Most shots repeat another, and need not be decoded again.
        rows = events.view(f"V{events.shape[1]}").ravel()
        _, firsts, copies = np.unique(rows, return_index=True, return_inverse=True)
        flips = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events[firsts])
        failures += int((flips[copies] != truth).any(axis=1).sum())
        shots += batch
    return failures, shots


if __name__ == "__main__":
    for (p, q), protocol in itertools.product(RATES, ("GR", "GA")):
        failures, shots = count_failures(protocol, p, q)
        print(f"{protocol}, p = {p}, q = {q}: {failures:,} in {shots:,} shots", flush=True)
