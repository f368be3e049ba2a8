"""The version of the paper's decoders' answers, kept as `qcc_ft.decoders.version` describes."""

ANSWERS_VERSION = 1
