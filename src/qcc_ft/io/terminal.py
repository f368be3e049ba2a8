"""Makes names and labels from files safe to show."""

import os
import re
import shlex

# Control codes, line separators, changes of writing direction, and bytes that were not text.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spells out, as Python would, each character that a terminal would act on."""
    return _UNSAFE.sub(lambda found: repr(found[0])[1:-1], text)


def printable_message(message: object) -> str:
    """The same, but a message may go on over indented lines."""
    return "\n  ".join(map(printable, str(message).split("\n  ")))


def shell_word(word: str) -> str:
    """Quotes a word for a shell, on one line."""
    if not _UNSAFE.search(word):
        return shlex.quote(word)
    escaped = word.replace("\\", "\\\\").replace("'", "\\'")
    spelt = _UNSAFE.sub(
        lambda found: "".join(map("\\x{:02x}".format, os.fsencode(found[0]))), escaped
    )
    return f"$'{spelt}'"
