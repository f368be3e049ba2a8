"""The paper's decoders and protocols by name, for sinter and for study files."""

import dataclasses
import re

import sinter

from qcc_ft.baselines.protocols import Lifetime, RoundByRound
from qcc_ft.baselines.round_decoders import Decode, RoundDecoders
from qcc_ft.io import validation

MAX_LIST_SIZE = 1024

_PROTOCOLS = ("paper", "lifetime")
_LISTING = "two-step"
_DECODERS = {
    "G": RoundDecoders.vote_and_trust,
    "GI": RoundDecoders.vote_and_doubt,
    "joint": RoundDecoders.joint,
    "bcjr": RoundDecoders.bcjr,
}
DECODER_NAMES = tuple(f"{way}-{name}" for way in _PROTOCOLS for name in (*_DECODERS, _LISTING))


@dataclasses.dataclass(frozen=True)
class PaperSampler(sinter.Sampler):
    """One of the paper's decoders, under one of the two protocols."""

    protocol: str
    decoder: str
    list_size: int = 1

    @property
    def name(self) -> str:
        return f"{self.protocol}-{self.decoder}" + f":list={self.list_size}" * (self.list_size > 1)

    def compiled_sampler_for_task(self, task: sinter.Task) -> RoundByRound | Lifetime:
        if task.postselection_mask is not None or task.postselected_observables_mask is not None:
            raise ValueError(f"{self.name} cannot post-select. Leave out the task's masks.")
        protocol = Lifetime if self.protocol == "lifetime" else RoundByRound
        return protocol(task.circuit, self.build_decoder)

    def build_decoder(self, decoders: RoundDecoders) -> Decode:
        if self.decoder == _LISTING:
            return decoders.two_step(self.list_size)
        return _DECODERS[self.decoder](decoders)


def decoder_from_name(name: str) -> PaperSampler:
    """Reads a name such as "lifetime-joint" or "paper-two-step:list=4"."""
    base, colon, option = name.partition(":")
    protocol, _, decoder = validation.one_of("decoder", base, DECODER_NAMES).partition("-")
    if not colon:
        return PaperSampler(protocol, decoder)
    size = re.fullmatch(r"\s*list\s*=\s*([0-9]{1,9})\s*", option, re.IGNORECASE)
    if decoder != _LISTING or not size:
        raise ValueError(
            f"Cannot read the option in {name!r}. The only one is the length of a two-step "
            f"decoder's list, as in {protocol}-{_LISTING}:list=4."
        )
    return PaperSampler(
        protocol, decoder, validation.integer("list", int(size[1]), 1, MAX_LIST_SIZE)
    )


def baseline_samplers() -> dict[str, sinter.Sampler]:
    """Returns the data-syndrome paper's decoders by name, for sinter's `custom_decoders`.

    They take circuits from `memory_circuit`. A name is "paper-" (decode the circuit's rounds in
    turn) or "lifetime-" (repeat its one round until failure, and count rounds survived as shots),
    then "G", "GI", "joint", "bcjr", "two-step", or "two-step:list=L" with L = 2, 4, 8 or 16.
    """
    lists = [f"{way}-{_LISTING}:list={size}" for way in _PROTOCOLS for size in (2, 4, 8, 16)]
    return {name: decoder_from_name(name) for name in (*DECODER_NAMES, *lists)}
