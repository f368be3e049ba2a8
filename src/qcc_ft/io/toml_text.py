"""Parses TOML, and says what a line that is not valid probably meant."""

import re
import tomllib
from typing import Any

_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
_LARGE_NUMBERS = "Write large numbers as 1000000, 1_000_000 or 1e6."
# The first pattern that a line matches, outside its strings and comments, gives the advice.
_NUMBER_SLIPS = (
    (r"[−–—‐‑](?=[0-9.])", "{!r} is a typeset dash. Type a plain hyphen, as in 3e-3."),
    (r"(?<![\w.])0,[0-9]+(?![0-9.])", "{!r} has a decimal comma. Write a point, as in 0.003."),
    (r"(?<![\w.])[1-9][0-9]{0,2}(?:[,' ]000)+\b", "{!r} is grouped. " + _LARGE_NUMBERS),
    (r"(?:[0-9.]+ ?[×x*·] ?)?10(?:\^|\*\*|[⁻⁰¹²³⁴-⁹])[^\s,\]]*", "Write {!r} in the form 3e-3."),
    (r"[0-9.]+ ?%", "{!r} is a percentage. Write a fraction of 1, as in 0.003."),
    (r"(?<![\w.])[0-9]+,[0-9]+[eE]", "{!r} has a decimal comma. Write a point, as in 2.5e-3."),
)
_SLIPS = (
    (r"[“”‘’„«»]", '{!r} is a typeset quote. Text needs straight quotes, as in q = "10p".'),
    *_NUMBER_SLIPS,
    (r"(?<![\w.])\.[0-9]+", "{0!r} needs a digit before its point: 0{0}."),
    (r"(?<![\w.])[0-9]+\.(?![0-9.])", "{0!r} needs a digit after its point: {0}0."),
    (r"(?<![\w.+-])0[0-9]+\b", "{!r} may not start with 0. If it is text, put it in quotes."),
    (r"\b(?:True|False|TRUE|FALSE)\b", "Write {!r} in lower case."),
    (r"\A\s*\w+\s*:", "Put = after a key, where {!r} has a colon."),
    (r"=\s*\Z", "The value is missing."),
    (r"=\s*[0-9.eE+-]+\s*[,;]|\[[^\]]*[0-9][;\s]+[0-9]|=\s*\(", "Write a list as [1, 2, 3]."),
    (
        r"[=\[,]\s*(?!(?:true|false|inf|nan)\b|\w+\s*=|[0-9.]+[eE][-+0-9])[0-9.]*[A-Za-z]",
        'Text needs straight quotes, as in q = "10p".',
    ),
)


def _advice(text: str, slips: tuple[tuple[str, str], ...]) -> str:
    for pattern, advice in slips:
        if found := re.search(pattern, text[:1000]):
            return advice.format(found[0].strip())
    return ""


def number_advice(word: str) -> str:
    """What is wrong with a number such as 0,003, or "" if it is no known slip."""
    return _advice(word, _NUMBER_SLIPS)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Returns the document. An error names the file, the line and, if it can, the mend."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"{name}: the brackets are nested too deeply.") from None
    except ValueError as error:
        cause, _, position = str(error).partition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1][:1000]
    if re.search("backslash|Unescaped|hex value", cause):
        advice = "Put text that holds \\, such as a path or LaTeX, in single quotes."
    elif re.match("Cannot|Duplicate", cause):
        advice = "A key or a table is given twice."
    else:
        bare = _STRING_OR_COMMENT.sub(lambda quoted: '""' * (quoted[0][0] != "#"), line)
        advice = "" if re.fullmatch(r"\s*\[+\w*\]*\s*", bare) else _advice(bare, _SLIPS)
    raise ValueError(f"{name}, line {number}: this is not valid TOML. {advice or f'{cause}.'}")
