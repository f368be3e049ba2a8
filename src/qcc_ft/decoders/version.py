"""The version of the trellis decoders' answers.

A study's task starts again when this changes, and carries on through any release that leaves it
alone. Raise it with every change that alters an answer, and record the new answers with
`python tests/answers/recorded_answers.py`.
"""

ANSWERS_VERSION = 2
