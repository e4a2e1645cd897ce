"""Time the reader on each layout and format at two sizes, to show that it is linear."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table

import i2sim

GROWTH = 8
Writer = Callable[[Path, int], object]


def walks(periods: int, series: int, freq: str = "D") -> pd.DataFrame:
    values = 100 + np.random.default_rng(0).standard_normal((periods, series)).cumsum(0) / 10
    index = pd.period_range("1700-01-01", periods=periods, freq=freq, name="date").astype(str)
    return pd.DataFrame(values.round(2), index, [f"s{j}" for j in range(series)])


def sdmx(frame: pd.DataFrame) -> pd.DataFrame:
    long = frame.rename_axis("TIME_PERIOD").melt(None, None, "REF_AREA", "OBS_VALUE", None, False)
    return long.reset_index().set_index("REF_AREA").assign(OBS_STATUS="A")


def calendar(years: int, series: int) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [[f"s{j}" for j in range(series)], range(1700, 1700 + years)], names=["area", "year"]
    )
    months = pd.period_range("2000-01", periods=12, freq="M").strftime("%b")
    return pd.DataFrame(walks(len(index), 12).to_numpy(), index, months)


def with_holidays(frame: pd.DataFrame) -> pd.DataFrame:
    frame.iloc[5::20] = np.nan
    return frame


def two_rows(frame: pd.DataFrame) -> pd.DataFrame:
    names = [(f"field{j % 5}", f"s{j // 5}") for j in range(frame.shape[1])]
    return frame.set_axis(pd.MultiIndex.from_tuples(names), axis=1)


def stacked(years: int) -> pd.DataFrame:
    return pd.concat([walks(years, 20, "Y"), walks(4 * years, 20, "Q"), walks(12 * years, 20, "M")])


WRITERS: dict[str, Writer] = {
    "wide, more rows": lambda path, k: walks(2500 * k, 8).to_csv(path),
    "wide, more series": lambda path, k: walks(40, 500 * k).to_csv(path),
    "across, more dates": lambda path, k: walks(500 * k, 40).T.to_csv(path),
    "across, more series": lambda path, k: walks(40, 500 * k, "Y").T.to_csv(path),
    "long, more dates": lambda path, k: sdmx(walks(1000 * k, 10)).to_csv(path),
    "long, more series": lambda path, k: sdmx(walks(20, 500 * k)).to_csv(path),
    "calendar": lambda path, k: calendar(100, 15 * k).to_csv(path),
    "stacked frequencies": lambda path, k: stacked(60 * k).to_csv(path),
    "empty days": lambda path, k: with_holidays(walks(2500 * k, 8)).to_csv(path),
    "status flags": lambda path, k: (walks(1250 * k, 8).astype(str) + " e").to_csv(path, sep="\t"),
    "header of two rows": lambda path, k: two_rows(walks(40, 500 * k)).to_csv(path),
    "Stata": lambda path, k: walks(2500 * k, 8).to_stata(path),
    "Parquet": lambda path, k: walks(2500 * k, 8).to_parquet(path),
}


def seconds(path: Path, frequency: str | None) -> tuple[float, int]:
    """The least CPU time of three readings, and the number of values read."""
    times = []
    for _ in range(3):
        start = time.process_time()
        frame = i2sim.read(path, frequency=frequency)
        times.append(time.process_time() - start)
    return min(times), frame.size


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("error", i2sim.I2simWarning)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            path, frequency = Path(folder, "data"), "M" if "stacked" in name else None
            costs = []
            for size in (1, GROWTH):
                write(path, size)
                costs.append(seconds(path, frequency))
            small, large = (1e6 * spent / values for spent, values in costs)
            rows.append((name, f"{costs[0][1]:,}", small, large))
    columns = ["File", "Values", "µs a value", f"The same at {GROWTH} times the size"]
    print_table(pd.DataFrame(rows, columns=columns), decimals=1)


if __name__ == "__main__":
    main()
