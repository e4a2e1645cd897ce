"""Measure i2sim beside its peers, and print Markdown. Needs the extra 'bench' and an idle Unix."""

import argparse
import os
import platform
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np
import pandas as pd
from benchmarks import (
    against,
    departures,
    impulses,
    lag_search,
    likelihood_ratio,
    own_limit,
    own_study,
    peers,
    processes,
    scaling,
    single_calls,
)
from benchmarks.racing import Bench, Row
from threadpoolctl import threadpool_limits

import i2sim
from i2sim_kernels.batch.tiles import HAS_MANY_REGISTERS

# The titles are those of docs/speed.md, which leaves out the sections on another checkout.
GROUPS: dict[str, tuple[str, Callable[[Bench], Iterable[Row]]]] = {
    "against": ("Beside the other checkout", against.rows),
    "peers": ("Beside peers", peers.rows),
    "lags": ("Lags chosen in every replication", lag_search.rows),
    "impulses": ("Impulses", impulses.rows),
    "single": ("Single calls", single_calls.rows),
    "likelihood": ("Likelihood ratios", likelihood_ratio.rows),
    "large": ("Large systems", likelihood_ratio.large_rows),
    "own-limit": ("A limit of one's own", own_limit.rows),
    "own-study": ("A batched process and statistic of one's own", own_study.rows),
    "threads": ("Threads", scaling.thread_rows),
    "departures": ("Near-unit roots and a searched date", departures.rows),
    "scaling": ("Scaling", scaling.rows),
    "start-up": ("Start-up", processes.start_up_rows),
    "commands": ("Whole processes", processes.command_rows),
    "compilation": ("The first use", processes.compilation_rows),
    "compilation-against": (
        "The first use, beside the other checkout",
        processes.compilation_against_rows,
    ),
}


def markdown(rows: list[Row]) -> str:
    """A table of the columns that any row fills; those that start with digits align right."""
    columns = dict.fromkeys(name for row in rows for name in row)
    cells = {name: [row.get(name, "") for row in rows] for name in columns}
    cells = {name: texts for name, texts in cells.items() if any(texts)}
    rules = [
        "--:" if all(text[0].isdigit() for text in texts if text) else ":--"
        for texts in cells.values()
    ]
    lines = [list(cells), rules, *zip(*cells.values(), strict=True)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def update_page(path: Path, title: str, table: str) -> None:
    """Replace the table under a heading of the page, and the line on the machine."""
    text = re.sub(r"^The machine had .*", machine(), path.read_text("utf-8"), flags=re.M)
    before, heading, after = text.partition(f"\n## {title}\n")
    after = re.sub(r"(^\|.*\n)+", lambda _: f"{table}\n", after, count=1, flags=re.M)
    path.write_text(before + heading + after, "utf-8")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="CSV of dates and 4 series; its last 105 rows are used")
    parser.add_argument(
        "--groups", nargs="+", choices=GROUPS, default=list(GROUPS), help="the tables to measure"
    )
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="also race the i2sim in this folder"
    )
    parser.add_argument(
        "--quick", action="store_true", help="tiny sizes that try the script and measure nothing"
    )
    parser.add_argument("--page", type=Path, help="also put the tables into this docs/speed.md")
    options = parser.parse_args()
    if options.against and not (options.against / "i2sim" / "__init__.py").is_file():
        parser.error(f"{options.against} is not a checkout of i2sim")
    return options


def machine() -> str:
    cpu = llvmlite.binding.get_host_cpu_name()
    vectors = "with" if HAS_MANY_REGISTERS else "without"
    return (
        f"The machine had {os.cpu_count()} cores ({platform.machine()}, {cpu}, {vectors} AVX-512), "
        f"with Python {platform.python_version()}, NumPy {np.__version__} "
        f"and Numba {numba.__version__}."
    )


def main() -> int:
    options = parse_options()
    failures = 0
    warnings.simplefilter("ignore")
    money = (pd.read_csv(options.data, index_col=0) if options.data else i2sim.us_money())[-105:]
    print(machine())
    with closing(Bench(money, options.against, options.quick)) as bench, threadpool_limits(1):
        for name in options.groups:
            if name.endswith("against") and not options.against:
                continue
            title, measure = GROUPS[name]
            rows = []
            start = time.perf_counter()
            print(f"\n## {title}\n", flush=True)
            try:
                for row in measure(bench):
                    rows.append(row)
            except Exception as error:  # The rows so far and the other groups are still wanted.
                failures += 1
                sys.excepthook(type(error), error, error.__traceback__)
            else:
                if options.page:
                    update_page(options.page, title, markdown(rows))
            print(markdown(rows) if rows else "Not measured.", flush=True)
            print(f"({name} took {time.perf_counter() - start:.0f} s)", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
