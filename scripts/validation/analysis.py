"""How often analyze selects the true ranks, beside the default rank_test."""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import Row, data_parser, ignore_warnings, print_table
from rank_tests import Design, danish_design, uk_design

import i2sim


def calls() -> dict[str, Callable[[Any], i2sim.RankTest]]:
    """The call that analyze makes is cut short here, which leaves its choice as it is."""
    defaults = inspect.signature(i2sim.analyze).parameters
    own = {name: defaults[name].default for name in ("trend", "method", "level")}
    test = partial(i2sim.rank_test, stop_early=True, n_jobs=1)
    ours = partial(test, **own, order="aic", estimator="ml", reps=199)
    found = {"analyze": ours, 'analyze(order="hq")': partial(ours, order="hq")}
    return found | {"rank_test": test}


def choices(design: Design, reps: int) -> Iterator[Row]:
    samples = design.process.sample(design.order + design.nobs, reps=reps)
    truth = np.array(design.process.ranks)
    for name, call in calls().items():
        tests = [call(x) for x in samples]
        is_right = np.array([test.selected for test in tests]) == truth
        events = {
            "true ranks": is_right.all(axis=1),
            "true r": is_right[:, 0],
            "true s2": is_right[:, 2],
            "no I(2) trend": [test.selected.s2 == 0 for test in tests],
            "true order": [test.order == design.order for test in tests],
        }
        yield design.label | {"call": name} | {k: 100 * np.mean(x) for k, x in events.items()}


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--reps", type=int, default=400, help="samples in a design")
    options = parser.parse_args()
    ignore_warnings()
    designs = uk_design(options.data), uk_design(options.data, 3), danish_design(options.data)
    frame = pd.DataFrame(row for design in designs for row in choices(design, options.reps))
    print_table(frame.round(), decimals=0)


if __name__ == "__main__":
    main()
