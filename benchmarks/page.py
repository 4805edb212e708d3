"""What the HTML page adds to a command's time, and its size.

    python benchmarks/page.py [COMMAND ...]

The command is `audit` unless another is given, such as `variants` or `gains pool.json`. It runs once, in
this process, with `--out`. The page's share is the time from the import of the page's code to the end of
its writing, and the rest is the command's own.
"""

import os
import sys
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from types import ModuleType

from kexcheck.verify.cli.main import main as kexcheck

MOST_SHARE, MOST_BYTES = 1 / 5, 3_000_000
PAGES = "kexcheck.verify.report.html"


class TimedPages(ModuleType):
    """Stands in for the pages' package, so that loading it counts towards the page."""

    seconds = 0.0

    def __getattr__(self, name: str) -> object:
        if not name.startswith("write_"):
            raise AttributeError(name)

        def write(*arguments: object, **named: object) -> object:
            start = perf_counter()
            del sys.modules[PAGES]
            path = getattr(import_module(PAGES), name)(*arguments, **named)
            self.seconds = perf_counter() - start
            return path

        return write


def main() -> None:
    words = sys.argv[1:] or ["audit"]
    sys.modules[PAGES] = pages = TimedPages(PAGES)
    with TemporaryDirectory() as folder, open(os.devnull, "w") as nowhere:
        sys.argv, start = ["kexcheck", *words, "--out", folder], perf_counter()
        with redirect_stdout(nowhere), suppress(SystemExit):
            kexcheck()
        own = perf_counter() - start - pages.seconds
        size = Path(folder, "index.html").stat().st_size
    share = pages.seconds / own
    print(f"kexcheck {' '.join(words)}: {own:.1f} s without the page")
    print(
        f"the page adds {pages.seconds:.2f} s, or {share:.1%} "
        f"(target {MOST_SHARE:.0%}: {'met' if share <= MOST_SHARE else 'MISSED'})"
    )
    print(f"the page has {size / 1e6:.2f} MB (target 3: {'met' if size < MOST_BYTES else 'MISSED'})")


if __name__ == "__main__":
    main()
