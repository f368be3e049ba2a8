"""The committed work on codes with light checks: its tables, its circuit and its plug-in."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import stim

import qcc_ft
from qcc_ft.circuits.footprint import footprint

ROOT = Path(__file__).parents[2]
EXPERIMENTS = ROOT / "experiments"


def test_the_manual_holds_the_tables_that_the_files_give():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    for table in runpy.run_path(str(EXPERIMENTS / "ldpc" / "tables.py"))["all_tables"]():
        assert table in page


def test_the_best_circuit_measures_its_code_under_uniform_noise():
    circuit = stim.Circuit.from_file(ROOT / "circuits" / "c=best,k=102,r=8,p=0.001.stim")
    ring = qcc_ft.load_code(EXPERIMENTS / "best_memory" / "search" / "codes" / "trial-47.qcc")
    assert (ring.n, ring.k, circuit.num_observables) == (510, 102, 204)
    assert footprint(circuit).qubits == 9 * ring.k
    assert circuit.num_detectors == (8 + 1) * len(ring.generators)
    bare = circuit.without_noise()
    assert qcc_ft.NoiseModel.named("uniform", p=0.001).noisy_circuit(bare) == circuit
    assert not bare.compile_detector_sampler().sample(64, append_observables=True).any()


def test_the_bp_plugin_splits_the_bases_and_gives_the_committed_rate():
    pytest.importorskip("ldpc")
    decoder = runpy.run_path(str(EXPERIMENTS / "ldpc" / "bp_plugin.py"))["decoders"]()["bp-lsd"]
    where = {"code": "ldpc-d4", "p": 0.07}
    (old,) = qcc_ft.analyze_stats(EXPERIMENTS / "ldpc" / "capacity", where=where).curves[0].points
    circuit = qcc_ft.memory_circuit(**where, k=12, termination="tail_biting", noise="A", q=0)
    sampler = circuit.compile_detector_sampler(seed=1)
    shots, truth = sampler.sample(2000, separate_observables=True, bit_packed=True)
    compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
    answers = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
    assert np.mean((answers != truth).any(axis=1)) == pytest.approx(
        old.errors / old.shots, abs=0.05
    )

    mixed = qcc_ft.memory_circuit("gf4-d3", k=2, noise="B", p=0.01).detector_error_model()
    with pytest.raises(ValueError, match="two bases"):
        decoder.compile_decoder_for_dem(dem=mixed)


@pytest.mark.parametrize("name", ["gf4-d3", "gf4-d4", "gf4-d5"])
def test_all_three_multiples_of_a_row_give_the_full_data_syndrome_distance(name):
    ring = qcc_ft.block_code(name, k=8, termination="tail_biting")
    products = np.kron(np.eye(8, dtype=int), [[1, 1]])
    assert qcc_ft.data_syndrome_distance(ring) == 3
    assert qcc_ft.data_syndrome_distance(ring, protocol=products) == ring.distance == int(name[-1])
