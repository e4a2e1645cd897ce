"""Run each command, and use each optional library, in the current environment and folder.

It is all one process, because importing the libraries takes longer than most commands. The argument
--no-dask leaves out the cluster, which does not start under Wine.
"""

import shlex
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import typer
from distributed import LocalCluster

import i2sim
from i2sim.cli.main import app, main

# Those that simulate use the kernels that `analyze` has compiled, but for the table.
LINES = [
    "analyze money.xlsx --reps 19 --report report.html",
    "table i2-trace --max-dim 2 --reps 1000 --save table.h5 --progress {scheduler}",
    "pvalue hasza-fuller 7.1 --nobs 80",
    "reproduce --statistic i2-trace --reps 1000",
    "rank money.parquet --plot rank.png",
    "johansen us-money --log m1,cpi,realgdp --format latex",
    "unitroot money.parquet --trend ct --format json",
    "coint money.parquet --y m1 --i2 cpi --trend ct --format csv",
    "fit money.parquet --r 1 --s1 2 --homogeneity m1,cpi --diagnostics --plot fit.svg",
    "power rank --nobs 50 --root 1,0.9 --reps 100 --plot power.png",
    "pvalue trace 40 --dim 2 --trend rtrend --search 0.15 --reps 100",
    "power hasza-fuller --near 0,-10 --reps 1000",
    "calculator page.html",
    "cache list",
]

commands = typer.main.get_command(app).commands
if missing := set(commands) - {line.split()[0] for line in LINES}:
    raise SystemExit(f"{__file__} has no line for {', '.join(missing)}")

money = i2sim.us_money()
money.to_parquet("money.parquet")
money.set_axis(money.index.astype(str)).to_excel("money.xlsx")
pd.testing.assert_frame_equal(i2sim.read("money.xlsx"), money)
for name in "small.ods", "small.xls":
    i2sim.read(Path(__file__).parents[1] / "tests" / "data" / "files" / name)

loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with ExitStack() as stack:
    scheduler = ""
    if "--no-dask" not in sys.argv:
        cluster = stack.enter_context(LocalCluster(n_workers=1, processes=False, **loopback))
        scheduler = f"--scheduler {cluster.scheduler_address}"
    for line in [*LINES, *(f"{name} --help" for name in commands)]:
        if main(shlex.split(line.format(scheduler=scheduler))):
            raise SystemExit(f"i2sim {line} failed")
i2sim.load("table.h5")
