"""Rewrites the tables of a Markdown page from the CSV files that it names.

A table stands between a line `<!-- table NAME FILE... -->` and a line `<!-- end -->`. The files are
relative to the page, and report.py's --only, --decoders and --reference may follow them.
"""

import argparse
import re
import shlex
from pathlib import Path

import race
import report
import scaling

from qcc_ft.io import files

_START = r"^<!-- table (.*) -->\n"
_TABLE = re.compile(rf"({_START})(?:(?!<!--).*\n)*(<!-- end -->)?", re.MULTILINE)


def with_tables(text: str, folder: Path) -> str:
    parser = argparse.ArgumentParser(prog="<!-- table", allow_abbrev=False)
    parser.add_argument("name")
    report.add_arguments(parser)

    def fill(match: re.Match[str]) -> str:
        start, request, end = match.groups()
        if not end:
            raise ValueError(f"Close {start.strip()} with a line <!-- end -->.")
        args = parser.parse_args(shlex.split(request))
        results = report.chosen_results(args, folder)
        texts = {name: text for name, (_, text) in report.tables(results, args.reference).items()}
        texts["scaling"] = scaling.table(results)
        if args.name not in texts:
            raise ValueError(f"Unknown table {args.name!r}. Choose from: {', '.join(texts)}.")
        return f"{start}\n{texts[args.name]}\n\n{end}"

    return _TABLE.sub(fill, text)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("page", type=Path)
    page = parser.parse_args(argv).page
    text = files.read_text(page)
    if not _TABLE.search(text):
        raise ValueError(f"{page} marks no table. --help shows how.")
    files.write_text(page, with_tables(text, page.parent))


if __name__ == "__main__":
    race.run_script(main)
