"""A real scheduler and two worker processes, on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import joblib
import numpy as np
import pytest

import i2sim
from i2sim.cli.main import main
from i2sim.engine.blocks import Job, collect, run_blocks
from i2sim.engine.seeds import Seed

distributed = pytest.importorskip("distributed")
STATISTIC = i2sim.I2Trace(s1=3, s2=3)


@pytest.fixture
def cluster(tmp_path):
    i2sim.simulate(STATISTIC, reps=10, cache=False)  # The workers then load the compiled kernels.
    contact, processes = tmp_path / "scheduler.json", []

    def start(name, *options):
        # Each has a cache directory of its own, to show that none is shared or written.
        environment = os.environ | {"I2SIM_CACHE_DIR": str(tmp_path / f"cache-{len(processes)}")}
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [
            sys.executable,
            "-m",
            "dask",
            name,
            *shared,
            "--scheduler-file",
            contact,
            *options,
        ]
        processes.append(
            subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        deadline = time.monotonic() + 90
        while not (contact.exists() and contact.stat().st_size) and time.monotonic() < deadline:
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(contact), timeout=60) as client:
            client.wait_for_workers(2, timeout=90)
            yield SimpleNamespace(
                client=client, address=client.scheduler.address, workers=processes[1:]
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert not list(tmp_path.glob("cache-*"))


def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(cluster, capsys):
    def tasks_done():
        return min(
            cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    def kill_one_part_way():
        deadline = time.monotonic() + 90
        while tasks_done() < 1 and time.monotonic() < deadline:
            time.sleep(0.02)
        cluster.workers[0].kill()
        return time.monotonic()

    with ThreadPoolExecutor(1) as pool, joblib.parallel_config(backend="dask"):
        killed = pool.submit(kill_one_part_way)
        remote = i2sim.simulate(STATISTIC, reps=2_000_000, rng=4, cache=False)
        ended = time.monotonic()
    assert killed.result() < ended
    local = i2sim.simulate(STATISTIC, reps=2_000_000, rng=4, cache=False)
    np.testing.assert_array_equal(remote.quantiles, local.quantiles)
    assert remote.moments == local.moments


def test_the_manuals_examples_run_on_this_cluster(cluster):
    page = (Path(__file__).parents[2] / "docs" / "clusters.md").read_text("utf-8")
    page = page.replace("tcp://127.0.0.1:8786", cluster.address)
    page = page.replace("10**7", "2000").replace("1e7", "2000")
    names = {"i2sim": i2sim}
    exec(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["table"].attrs["sources"][0].endswith("2,000 replications, seed 0")
    assert main(re.search(r"^i2sim (table .*)", page, re.MULTILINE)[1].split()) == 0


def test_commands_studies_and_bootstraps_run_on_a_cluster(cluster, capsys):
    def work():
        drawn = i2sim.simulate(lambda x: x.max(), process=i2sim.ArProcess(), nobs=20, reps=2000)
        limit = i2sim.limit(lambda b: b.trace(b.dW, b.W), reps=70_000)
        test = i2sim.johansen_test(i2sim.us_money(), method="wild", reps=20_000)
        return drawn.mean(), limit.mean(), limit.critical_value(), test.table.to_json()

    with joblib.parallel_config(backend="dask"):
        remote = work()
    assert remote == work()
    command = ["table", "trace", "--dim", "4", "--reps", "200000", "--no-cache", "--format", "json"]
    before = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert main([*command, "--scheduler", cluster.address]) == 0
    assert cluster.client.run(lambda dask_worker: dask_worker.state.executed_count) != before
    remote = json.loads(capsys.readouterr().out)
    assert main(command) == 0
    assert remote == json.loads(capsys.readouterr().out)


def test_no_scheduler_is_a_one_line_error(capsys):
    with socket.socket() as reserved:  # Bound by this test but not listening.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert main(["table", "trace", "--reps", "1000", "--scheduler", address]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert f"no Dask scheduler answers at '{address}'" in line


@pytest.fixture
def one_thread(tmp_path):
    """A cluster in this process, which starts with a single worker of one thread."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, local_directory=tmp_path, **options
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        yield cluster


def test_workers_that_join_late_all_work_at_once(one_thread):
    def when_and_where(seed, reps):
        start, is_remote = time.monotonic(), "Dask" in threading.current_thread().name
        time.sleep(0.1)
        return np.tile([[start], [time.monotonic()], [is_remote]], reps)

    job = Job(when_and_where, 10, "test")
    assert not collect(job, 10, Seed(0), None, False)[2].any()  # One block stays here.
    spans = []
    with run_blocks(job.draw, job, Seed(0), range(3000), None) as blocks:
        assert next(blocks)[2].all()
        one_thread.scale(6)  # More than the tasks that one thread is sent.
        for start, end, _ in (block[:, 0] for block in blocks):
            spans.append((start, end))
            if any(sum(a <= moment < b for a, b in spans) == 6 for moment, _ in spans[-12:]):
                return
    pytest.fail("the six workers were never busy together")


def test_n_jobs_on_a_cluster_warns(one_thread):
    job = Job(lambda seed, reps: np.zeros((1, reps)), 10, "test")
    with pytest.warns(i2sim.I2simWarning, match="n_jobs .* has no effect"):
        collect(job, 20, Seed(0), 1, False)


def test_the_slurm_recipe_gives_each_worker_its_cores():
    page = (Path(__file__).parents[2] / "docs" / "clusters.md").read_text(encoding="utf-8")
    [launch] = re.findall(r"^srun (.*)dask worker", page, re.MULTILINE)
    assert '--cpus-per-task="$SLURM_CPUS_PER_TASK"' in launch
