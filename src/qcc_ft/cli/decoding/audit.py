"""`qcc-ft audit`: samples a circuit, and decodes the failed shots again far more widely."""

import argparse
import itertools
import json
import secrets
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import sinter
import stim

from qcc_ft.cli.decoding.decoder_options import add_decoder_arguments, read_source
from qcc_ft.decoders import TrellisDecoder
from qcc_ft.decoders.results import OVERFLOW_ADVICE, TELLING_SHARE
from qcc_ft.decoders.shots import Packed
from qcc_ft.io import files, overwriting, stim_files, validation
from qcc_ft.io.progress import progress_display
from qcc_ft.studies.analysis.cautions import PRUNING_ADVICE, pruning_matters
from qcc_ft.studies.analysis.rates import binomial_rate
from qcc_ft.studies.records.custom_counts import AUDITED, LOST_TO_PRUNING, OVERFLOWED
from qcc_ft.studies.running.judge import Judge, batch_limit
from qcc_ft.studies.spec.study_file import DEFAULT_AUDITS

_MAX_COUNT = 10**15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_arguments(parser, bare_file=True)
    for flag, default, meaning in (
        ("max_errors", DEFAULT_AUDITS, "stop once this many shots have failed"),
        ("max_shots", 10_000_000, "stop after this many shots"),
        ("max_seconds", 600, "stop after about this long"),
    ):
        parser.add_argument(
            f"--{flag}",
            type=int,
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )
    parser.add_argument("--seed", type=int, metavar="N", help="makes the shots repeat")
    parser.add_argument(
        "--lost_out",
        type=Path,
        metavar="FILE",
        help="write the shots that pruning lost, with their observables, in the dets format",
    )
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")


def _batches(
    source: stim.Circuit | stim.DetectorErrorModel, seed: int, limit: int, shots: int
) -> Iterator[tuple[Packed, Packed]]:
    """Batches grow with the shots so far, so that a slow decoder can stop in good time."""
    is_circuit = isinstance(source, stim.Circuit)
    sampler = (source.compile_detector_sampler if is_circuit else source.compile_sampler)(seed=seed)
    options = {"separate_observables": True} if is_circuit else {}
    taken = 0
    while size := min(1 + taken // 16, limit, shots - taken):
        taken += size
        yield sampler.sample(size, bit_packed=True, **options)[:2]


def _report(total: sinter.AnonTaskStats, decoder: str, as_json: bool) -> None:
    audited, lost = total.custom_counts[AUDITED], total.custom_counts[LOST_TO_PRUNING]
    share, overflowed = binomial_rate(lost, audited), total.custom_counts[OVERFLOWED]
    if as_json:
        counts = {"shots": total.shots, "errors": total.errors, "discards": total.discards}
        counts |= {"overflowed_shots": overflowed, "audited": audited, "lost_to_pruning": lost}
        print(json.dumps({"decoder": decoder, **counts, "pruning_share": vars(share)}))
    else:
        discards = f", and discarded {total.discards:,}" * (total.discards > 0)
        print(f"{decoder} failed on {total.errors:,} of {total.shots:,} shots{discards}.")
        if audited:
            print(
                f"A far wider search mends {lost:,} of those failures: {share.value:.1%}, with a "
                f"95% interval of {share.low:.1%} to {share.high:.1%}."
            )
    if not audited:
        warnings.warn("No shot failed, so nothing was audited. Take more shots.", stacklevel=1)
    if pruning_matters(share):
        message = f"Pruning caused {share.value:.0%} of the failures. {PRUNING_ADVICE}"
        warnings.warn(message, stacklevel=1)
    if overflowed >= TELLING_SHARE * total.shots > 0:
        warnings.warn(
            f"The decoder ran out of room in {overflowed / total.shots:.0%} of the shots, and the "
            f"wider search may have done so too. {OVERFLOW_ADVICE}",
            stacklevel=1,
        )


def run(args: argparse.Namespace) -> None:
    for flag in ("max_errors", "max_shots", "max_seconds"):
        validation.integer(f"--{flag}", getattr(args, flag), 1, _MAX_COUNT)
    seed = secrets.randbits(63) if args.seed is None else args.seed
    validation.integer("--seed", seed, 0, 2**63 - 1)
    name = args.file or args.dem or args.circuit
    overwriting.expect_outputs(args.lost_out)
    decoder, source = TrellisDecoder.from_name(args.decoder), read_source(args)
    model = stim_files.circuit_to_dem(source) if isinstance(source, stim.Circuit) else source
    if not model.num_observables:
        raise ValueError(f"{name} has no observables, so no shot can fail.")
    total = sinter.AnonTaskStats()
    lost_lines: list[str] = []
    try:
        with progress_display("Auditing") as show:
            judge, start = Judge(decoder, model, None), time.monotonic()
            for events, flips in _batches(source, seed, batch_limit(model), args.max_shots):
                judge.watch(len(events), len(events) if args.lost_out else 0)
                stats, findings = judge(events, flips), judge.findings()
                total += stats + findings.as_stats()
                lost_lines += itertools.compress(findings.lines, findings.lost)
                done = max(
                    total.errors / args.max_errors,
                    total.shots / args.max_shots,
                    (time.monotonic() - start) / args.max_seconds,
                )
                show(min(done, 1), f"{total.errors:,} failures in {total.shots:,} shots")
                if done >= 1:
                    break
    finally:  # Ctrl-C still gives the counts so far.
        if total.shots:
            _report(total, decoder.name, args.json)
            if args.lost_out:
                files.write_text(args.lost_out, "".join(f"{line}\n" for line in lost_lines))
