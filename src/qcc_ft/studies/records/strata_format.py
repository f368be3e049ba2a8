"""How a stratified run is stored in a statistics file: one task for each number of faults.

The task's decoder is DECODER_PREFIX and the decoder's name. In place of `p`, its metadata has
`faults`, and `serves`: one [p, mean number of faults, mismatch] for each rate the run stands for.
"""

import sinter

DECODER_PREFIX = "stratified:"
MAX_FAULTS = 100

# Up to this many faults, a shot is one pass over every case. It fails if any case does, and adds
# the probability of the failing cases to a custom count, in units of 1 / SHARE_SCALE. Its
# counts by observable and by qubit are in the same units.
MAX_ENUMERATED_FAULTS = 1
SHARE_KEY = "failing_share_e15"
SHARE_SCALE = 10**15


def is_stratum(stats: sinter.TaskStats) -> bool:
    """Raises ValueError for a stratum whose metadata are damaged."""
    if not stats.decoder.startswith(DECODER_PREFIX):
        return False
    try:
        count, serves = stats.json_metadata["faults"], stats.json_metadata["serves"]
        sound = all(
            type(p) in (int, float) and abs(p) < 1e300 and 0 < mean < 1e9 and 0 <= off < 1
            for p, mean, off in serves
        )
    except (TypeError, KeyError, ValueError):
        sound = False
    if not sound or type(count) is not int or not 0 <= count <= MAX_FAULTS:
        raise ValueError(f"The stratum {stats.strong_id} has damaged metadata. Delete it.")
    return True
