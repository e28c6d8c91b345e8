"""The flags that the comparisons share, and their way into docs/benchmarks.md."""

import argparse
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from fabsched.solver.search.cores import usable_cores

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
_Case = TypeVar("_Case")


def plain_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--write", action="store_true", help="put the result into docs/")
    return parser


def new_parser(
    description: str | None, *, seconds: float = 10, compares_cases: bool = True
) -> argparse.ArgumentParser:
    parser = plain_parser(description)
    parser.add_argument("--seconds", type=float, default=seconds, help="for each search")
    parser.add_argument("--threads", type=_thread_count, default="2")
    parser.add_argument("--seed", type=int, default=0)
    if compares_cases:
        parser.add_argument("--only", nargs="+", metavar="CASE", help="names, or numbers from 1")
        parser.add_argument("--no-peer", action="store_true", help="run fabsched alone")
    return parser


def _thread_count(text: str) -> int:
    # fabsched would take fewer, and the table would say otherwise.
    if not 1 <= int(text) <= usable_cores():
        raise argparse.ArgumentTypeError(f"should be from 1 to {usable_cores()} on this machine")
    return int(text)


def chosen(cases: dict[str, _Case], only: Sequence[str] | None) -> dict[str, _Case]:
    """The cases that `--only` names. A name goes before a number."""
    names = {str(number): name for number, name in enumerate(cases, 1)} | {n: n for n in cases}
    if unknown := set(only or ()) - names.keys():
        raise SystemExit(f"There is no case {min(unknown)}. There are: {' '.join(cases)}")
    return {names[each]: cases[names[each]] for each in only} if only else cases


class Report:
    """Markdown that is printed as it grows."""

    def __init__(self, name: str, arguments: argparse.Namespace, conditions: str = "") -> None:
        self.name = name
        self._writes = arguments.write
        self._lines: list[str] = []
        conditions = conditions or _search_conditions(arguments)
        self.paragraph(f"{conditions}; {usable_cores()} cores of {_processor()}.")

    def paragraph(self, text: str) -> None:
        self._add(text)
        self._add("")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self._add("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
        for row in rows:
            self._add("| " + " | ".join(map(str, row)) + " |")
        self._add("")

    def image(self, description: str) -> Path:
        """Link a picture, and return the file to draw it in."""
        self.paragraph(f"![{description}](images/{self.name}.png)")
        (PAGE.parent / "images").mkdir(exist_ok=True)
        return PAGE.parent / "images" / f"{self.name}.png"

    def finish(self) -> None:
        if self._writes:
            page = with_section(PAGE.read_text(encoding="utf-8"), self.name, "\n".join(self._lines))
            PAGE.write_text(page, encoding="utf-8")

    def _add(self, line: str) -> None:
        self._lines.append(line)
        print(line, flush=True)


def with_section(page: str, name: str, text: str) -> str:
    """The page with this text between the markers of `name`, which are appended if missing."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    section = f"{opening}\n{text.strip()}\n\n{closing}"
    if opening not in page and closing not in page:
        return f"{page.rstrip()}\n\n{section}\n"
    before, _, rest = page.partition(opening)
    if closing not in rest:
        raise SystemExit(f"The page needs {opening} and then {closing}, or neither.")
    return before + section + rest.partition(closing)[2]


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.2%}"


def _search_conditions(arguments: argparse.Namespace) -> str:
    threads = f"{arguments.threads} thread{'s' * (arguments.threads > 1)}"
    return f"{arguments.seconds:g} s, {threads}, seed {arguments.seed}"


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.machine()
