"""The decoders as sinter sees them."""

import sys
import warnings
from pathlib import Path

import numpy as np
import sinter
import stim

from qcc_ft.decoders.compiled import CompiledTrellisDecoder, compile_decoder_for_dem
from qcc_ft.decoders.options import COSET, DECODERS, checked_options, parse_name
from qcc_ft.decoders.streams.decoder import StreamDecoder
from qcc_ft.decoders.streams.folded import FoldedModel

_SHOTS_PER_READ = 1024


class TrellisDecoder(sinter.Decoder):
    """A trellis decoder with its options, for `sinter.collect(custom_decoders=...)`.

    sinter tells decoders apart by name alone, so register this one under its `name`. Otherwise
    counts from different options can be added together.

    Args:
        decoder: As for `compile_decoder_for_dem`.
        threads: Likewise. sinter pins each worker to one core unless it is given
            `allowed_cpu_affinity_ids=[]`, and more workers are the simpler way to use more cores.
        min_gap: Likewise.
        delay: Decodes each shot as a stream with this delay, in detectors, or with the model's
            default delay if it is "auto". See `compile_stream_decoder_for_dem`.

    Examples:
        >>> import qcc_ft
        >>> qcc_ft.TrellisDecoder("qcc-coset", min_gap=2).name
        'qcc-coset:min_gap=2'
    """

    def __init__(
        self,
        decoder: str = COSET,
        *,
        threads: int = 1,
        min_gap: float | None = None,
        delay: int | str | None = None,
    ) -> None:
        self._options = checked_options(decoder, threads, min_gap, delay)

    @classmethod
    def from_name(cls, name: str) -> "TrellisDecoder":
        """Returns the decoder with this `name`, such as "qcc-coset:min_gap=2"."""
        options = parse_name(name)
        return cls(
            options.decoder, threads=options.threads, min_gap=options.min_gap, delay=options.delay
        )

    @property
    def name(self) -> str:
        """The decoder's name, followed by each option that is not at its default."""
        return self._options.name

    def compile_decoder_for_dem(
        self, *, dem: stim.DetectorErrorModel
    ) -> CompiledTrellisDecoder | StreamDecoder:
        """Builds the trellis for a model. sinter calls this once for each task in each worker."""
        options = self._options
        if options.delay is not None:
            return StreamDecoder(FoldedModel(dem), options)
        return compile_decoder_for_dem(
            dem, decoder=options.decoder, threads=options.threads, min_gap=options.min_gap
        )

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: Path,
        dets_b8_in_path: Path,
        obs_predictions_b8_out_path: Path,
        tmp_dir: Path,
    ) -> None:
        """Decodes a file or a named pipe of shots. `sinter.predict_observables` calls this.

        sinter's files cannot mark a shot as discarded. So with `min_gap` every shot is still
        predicted, and a warning says how many fell short.
        """
        decoder = self.compile_decoder_for_dem(dem=stim.DetectorErrorModel.from_file(dem_path))
        if (num_dets, num_obs) != (decoder.num_detectors, decoder.num_observables):
            raise ValueError(
                f"The model has {decoder.num_detectors} detectors and {decoder.num_observables} "
                f"observables, not {num_dets} and {num_obs}."
            )
        shot_bytes, prediction_bytes, discards = -(-num_dets // 8), -(-num_obs // 8), 0
        with (
            Path(dets_b8_in_path).open("rb") as source,
            Path(obs_predictions_b8_out_path).open("wb") as out,
        ):
            for done in range(0, num_shots, _SHOTS_PER_READ):
                count = min(_SHOTS_PER_READ, num_shots - done)
                data = np.frombuffer(source.read(count * shot_bytes), np.uint8)
                if len(data) < count * shot_bytes:
                    found = done + len(data) // shot_bytes
                    raise ValueError(f"{dets_b8_in_path} ends after {found} of {num_shots} shots.")
                answers = decoder.decode_shots_bit_packed(
                    bit_packed_detection_event_data=data.reshape(count, shot_bytes)
                )
                out.write(answers[:, :prediction_bytes].tobytes())
                discards += int(answers[:, prediction_bytes:].sum())
        if discards:
            warnings.warn(
                f"{discards} of the {num_shots} shots fall short of min_gap, but sinter's files "
                "cannot mark them, so all are predicted. `decode_with_status` says which they are.",
                stacklevel=2,
            )

    def __repr__(self) -> str:
        return f"qcc_ft.TrellisDecoder.from_name({self.name!r})"


class _ByName(dict[str, sinter.Decoder]):
    """Also answers to the names with options, which are too many to list."""

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or _has_options(name)

    def __missing__(self, name: str) -> TrellisDecoder:
        if not _has_options(name):
            raise KeyError(name)
        return TrellisDecoder.from_name(name)


def _has_options(name: object) -> bool:
    return isinstance(name, str) and ":" in name and name.partition(":")[0] in DECODERS


def _asked_of_sinter() -> list[str]:
    """sinter's command copies the dictionary, so the names with options must be in it already."""
    if "--custom_decoders_module_function" not in " ".join(sys.argv):
        return []
    words = (word.removeprefix("--decoders=") for word in sys.argv)
    return list(filter(_has_options, words))


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Returns the four decoders by name.

    Give it to sinter as `--custom_decoders_module_function qcc_ft:sinter_decoders`, or as
    `sinter.collect(custom_decoders=qcc_ft.sinter_decoders(), ...)`. Either way, sinter then takes
    names with options too, such as "qcc-coset:delay=100".

    Examples:
        >>> import qcc_ft
        >>> list(qcc_ft.sinter_decoders())
        ['qcc-viterbi', 'qcc-coset', 'qcc-coset-wide', 'qcc-coset-exact']
    """
    names = *DECODERS, *_asked_of_sinter()
    return _ByName({name: TrellisDecoder.from_name(name) for name in names})
