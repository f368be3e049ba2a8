"""The decoders as sinter sees them."""

import sinter
import stim

from qcc_ft.decoders.compiled import CompiledTrellisDecoder, compile_decoder_for_dem
from qcc_ft.decoders.options import COSET, DECODERS, checked_options, parse_name


class TrellisDecoder(sinter.Decoder):
    """A trellis decoder with its options, for `sinter.collect(custom_decoders=...)`.

    sinter tells decoders apart by name alone, so register this one under its `name`. Otherwise
    counts from different options can be added together.

    Args:
        decoder: As for `compile_decoder_for_dem`.
        threads: Likewise. sinter pins each worker to one core unless it is given
            `allowed_cpu_affinity_ids=[]`, and more workers are the simpler way to use more cores.
        min_gap: Likewise.

    Examples:
        >>> import qcc_ft
        >>> qcc_ft.TrellisDecoder("qcc-coset", min_gap=2).name
        'qcc-coset:min_gap=2'
    """

    def __init__(
        self, decoder: str = COSET, *, threads: int = 1, min_gap: float | None = None
    ) -> None:
        self._options = checked_options(decoder, threads, min_gap)

    @classmethod
    def from_name(cls, name: str) -> "TrellisDecoder":
        """Returns the decoder with this `name`, such as "qcc-coset:min_gap=2"."""
        options = parse_name(name)
        return cls(options.decoder, threads=options.threads, min_gap=options.min_gap)

    @property
    def name(self) -> str:
        """The decoder's name, followed by each option that is not at its default."""
        return self._options.name

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledTrellisDecoder:
        """Builds the trellis for a model. sinter calls this once for each task in each worker."""
        options = self._options
        return compile_decoder_for_dem(
            dem, decoder=options.decoder, threads=options.threads, min_gap=options.min_gap
        )

    def __repr__(self) -> str:
        return f"qcc_ft.TrellisDecoder.from_name({self.name!r})"


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Returns the four decoders by name.

    Give it to sinter as `--custom_decoders_module_function qcc_ft:sinter_decoders`, or as
    `sinter.collect(custom_decoders=qcc_ft.sinter_decoders(), ...)`.

    Examples:
        >>> import qcc_ft
        >>> list(qcc_ft.sinter_decoders())
        ['qcc-viterbi', 'qcc-coset', 'qcc-coset-wide', 'qcc-coset-exact']
    """
    return {name: TrellisDecoder(name) for name in DECODERS}
