"""Measures wrong logical qubits against the delay, and behind a catastrophic encoder.

It writes counts.csv, unless that is there already, and draws delay.png from it.
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from send import Transmission

import qcc_ft
from qcc_ft.io import figures
from qcc_ft.io.progress import progress_display

FOLDER = Path(__file__).parent
P, K = 0.02, 1000
WHOLE = 2000  # Longer than any stream here.
DELAYS = (0, 1, 2, 3, 4, 6, 8, 12, 16, WHOLE)
THREE_CHECKS = "XXX|XZY, ZZZ|ZYX, YYY|YXZ"
ASSISTED = "assisted:gf4:11,12,13,10"
# The encoder's code, the measured code, q, the q that the decoder is told, and the streams.
CASES = {
    "gf4-d3": ("gf4-d3", "gf4-d3", 0, 0, 256),
    "gf4-d5": ("gf4-d5", "gf4-d5", 0, 0, 1024),
    ASSISTED: (ASSISTED, ASSISTED, 0, 0, 256),
    "gf4-d3, q = p, decoded as if q = 0": ("gf4-d3", "gf4-d3", P, 0, 64),
    "gf4-d3, q = p": ("gf4-d3", "gf4-d3", P, P, 64),
    "gf4-d3, q = p, with a third check": ("gf4-d3", THREE_CHECKS, P, P, 64),
}
CHAU_P, CHAU_FRAMES = 0.005, 1_024_000


def _counted(case: str, sent: Transmission, decoder: qcc_ft.FrameStreamDecoder) -> dict[str, Any]:
    wrong = sent.wrong_outputs(decoder).sum(axis=1)
    rates = wrong / sent.noisy_frames
    return {
        "case": case,
        "delay": decoder.delay,
        "frames": sent.noisy_frames,
        "streams": len(wrong),
        "failed_streams": np.count_nonzero(wrong),
        "wrong_qubits": wrong.sum(),
        "rate": f"{rates.mean():.4g}",
        # Wrong qubits come in bursts, but streams are independent.
        "error_95": f"{1.96 * rates.std(ddof=1) / len(rates) ** 0.5:.2g}",
    }


def measure() -> Iterator[dict[str, Any]]:
    for seed, (case, (encoded, measured, q, told, streams)) in enumerate(CASES.items()):
        encoder, code = qcc_ft.Encoder(encoded, k=K), qcc_ft.load_code(measured)
        sent = Transmission(encoder, code, p=P, q=q, streams=streams, seed=seed)
        for delay in DELAYS:
            decoder = qcc_ft.compile_stream_decoder_for_code(code, p=P, q=told, delay=delay)
            yield _counted(case, sent, decoder)
    chau = qcc_ft.load_code("chau-fifth")
    plain = qcc_ft.ConvolutionalCode(chau.generators, frame_size=chau.frame_size)
    for case, code in (("catastrophic encoder", chau), ("plain encoder", plain)):
        for k in (10, 100, 1000):
            encoder = qcc_ft.Encoder(code, k=k)
            sent = Transmission(encoder, code, p=CHAU_P, q=0, streams=CHAU_FRAMES // k, seed=k)
            yield _counted(case, sent, qcc_ft.compile_stream_decoder_for_code(code, p=CHAU_P))


def draw(rows: list[dict[str, Any]]) -> None:
    figure = figures.new_figure(12, 3.8)
    perfect, noisy, chau = figure.subplots(1, 3)
    for index, case in enumerate(dict.fromkeys(row["case"] for row in rows)):
        mine = [row for row in rows if row["case"] == case and int(row["delay"]) != WHOLE]
        axes = chau if case not in CASES else noisy if CASES[case][2] else perfect
        x, y, error = (
            [float(row[key]) for row in mine]
            for key in ("frames" if axes is chau else "delay", "rate", "error_95")
        )
        style = {"color": figures.COLOURS[index % 3], "marker": figures.MARKERS[index % 3]}
        axes.errorbar(x, y, error, label=case, markersize=4, **style)
    perfect.set(
        title=f"Perfect measurements, p = {P}", xlabel="Delay in frames", xticks=range(0, 17, 4)
    )
    noisy.set(
        title=f"Noisy measurements, p = {P}", xlabel="Delay in frames", xticks=range(0, 17, 4)
    )
    chau.set(title=f"chau-fifth, p = {CHAU_P}", xlabel="Frames in the stream", xscale="log")
    perfect.set_ylabel("Wrong logical qubits a frame")
    noisy.sharey(perfect)
    for axes in (perfect, noisy, chau):
        axes.set_yscale("log")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figures.save_figure(figure, FOLDER / "delay.png")


def main() -> None:
    path = FOLDER / "counts.csv"
    if not path.exists():
        rows = []
        with progress_display("Sending") as show:
            for row in measure():
                rows.append(row)
                show(None, f"{row['case']}, delay {row['delay']}")
        with path.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, rows[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    with path.open(newline="") as stream:
        draw(list(csv.DictReader(stream)))


if __name__ == "__main__":
    main()
