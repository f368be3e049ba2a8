"""How a stratified run is stored in a statistics file: one task for each number of faults.

The task's decoder is DECODER_PREFIX and the decoder's name. In place of `p`, its metadata has
`faults`, and `serves`: one [p, mean number of faults, mismatch] for each rate the run stands for.
"""

DECODER_PREFIX = "stratified:"

# Up to this many faults, a shot is one pass over every case. It fails if any case does, and adds
# the probability of the failing cases to a custom count, in units of 1 / SHARE_SCALE.
MAX_ENUMERATED_FAULTS = 1
SHARE_KEY = "failing_share_e15"
SHARE_SCALE = 10**15
