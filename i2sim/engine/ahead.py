"""Compiling the kernels that a long call will need before it starts, on several cores."""

import multiprocessing
from collections.abc import Sequence

from i2sim.engine.blocks import check_jobs, check_progress
from i2sim.engine.progress import progress_bar, say_compiling

# Each takes some 250 MB, and more would wait for the longest kernel all the same.
_MOST_PROCESSES = 4


def _processes(n_jobs: int | None) -> int:
    """As many as the call may use of this machine."""
    import joblib

    if multiprocessing.parent_process() is not None:  # A worker, whose peers have the other cores.
        return 1
    cores = joblib.cpu_count()
    _, configured = joblib.parallel.get_active_backend()
    wanted = n_jobs or configured or -1
    if wanted < 0:
        wanted += cores + 1
    return max(1, min(wanted, cores, _MOST_PROCESSES))


def compile_ahead(kernels: Sequence[str], n_jobs: int | None, progress: bool | None) -> None:
    """Make these kernels ready. The names are those of `i2sim_kernels.rehearsals`.

    It only saves time: a kernel that is left out is compiled when it is first called.
    """
    from i2sim_kernels.side_by_side import compile_all, missing

    n_jobs, progress = check_jobs(n_jobs), check_progress(progress)
    if needed := missing(kernels):
        say_compiling()
        with progress_bar("compiling", progress) as bar:
            compile_all(needed, _processes(n_jobs), bar.skip_to)
