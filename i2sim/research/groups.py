"""The cells of a study, in groups that share a test, a sample size and a null process."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from i2sim._errors import InputError, warn
from i2sim.research.own_process import as_process, process_at, with_rows
from i2sim.research.process import FittedProcess, LinearProcess, Process, usual_order
from i2sim.research.sized_test import SizedTest, regression_rows, sized_test
from i2sim.research.study_test import StudyTest


def _nulls(null: Any, sources: dict[Hashable, Process]) -> dict[Hashable, Process]:
    """Find the null of each process. Those that share a null get the same object."""
    if null is None:
        return {}

    def found(given: Any) -> Process:
        if isinstance(given, Hashable) and given in sources:
            return sources[given]
        if isinstance(given, str | float | int):
            raise InputError(f"null names {given!r}, which is none of the processes {[*sources]}")
        return as_process(given)

    if not isinstance(null, Mapping):
        return dict.fromkeys(sources, found(null))
    by_identity = {id(given): found(given) for given in null.values()}
    nulls = {name: by_identity[id(given)] for name, given in null.items()}
    if unknown := [name for name in nulls if name not in sources]:
        raise InputError(f"null has the key {unknown[0]!r}, which is none of {[*sources]}")
    for name, process in sources.items():
        if name not in nulls and process not in nulls.values():
            raise InputError(f"null gives no null for {name!r}: add it, or let it name itself")
        nulls.setdefault(name, process)
    return nulls


class CellGroup(NamedTuple):
    """The cells that share a test, a size and a null, and so what they are compared with."""

    label: Hashable
    size: int
    test: SizedTest
    null: Process | None
    processes: dict[Hashable, Process]


def _family(process: Process) -> Hashable:
    """Return what a test takes from this process. Those that agree in it can share the test."""
    if isinstance(process, LinearProcess) and not isinstance(process, FittedProcess):
        return process.series, process.ranks, usual_order(process)
    return process


def _group(
    label: Hashable,
    test: StudyTest,
    size: int,
    is_rows: bool,
    null: Process | None,
    members: dict[Hashable, Process],
) -> CellGroup:
    """The test follows the null process, or else its first member."""
    given = null or next(iter(members.values()))
    stated = process_at(given, size)
    nobs = regression_rows(test, stated, size) if is_rows else size
    sized = sized_test(test, stated, nobs, is_null=null is not None)
    stated = with_rows(stated, sized.rows)
    processes = {
        name: stated if each is given else with_rows(process_at(each, size), sized.rows)
        for name, each in members.items()
    }
    if any(process.series != stated.series for process in processes.values()):
        raise InputError("null must have as many series as the other processes")
    return CellGroup(label, size, sized, stated if null else None, processes)


def _warn_of_unequal_rows(groups: Sequence[CellGroup]) -> None:
    """A test with more lags would otherwise owe some of its power to a longer sample."""
    lengths: dict[Hashable, dict[int, Hashable]] = {}
    for group in groups:
        for name in group.processes:
            lengths.setdefault((group.size, name), {}).setdefault(group.test.rows, group.label)
    for by_rows in lengths.values():
        if len(by_rows) > 1:
            least, most = min(by_rows), max(by_rows)
            warn(
                f"the tests get samples of different lengths, since nobs leaves out the initial "
                f"values: {most} rows for {by_rows[most]}, and {least} for {by_rows[least]}. To "
                f"compare them on the same samples, give rows={most} (--rows {most}) instead"
            )
            return


def _warn_of_other_errors(groups: Sequence[CellGroup]) -> None:
    """One null's critical values do not give the right size under another law of the errors."""
    for group in groups:
        if not isinstance(group.null, LinearProcess):
            continue
        for name, process in group.processes.items():
            if isinstance(process, LinearProcess) and process.errors != group.null.errors:
                warn(
                    f"the process {name!r} has other errors than the null, so its size-adjusted "
                    f"power is not adjusted for them: give each process its own, as in "
                    f"null={{{name!r}: ...}}"
                )
                return


def study_groups(
    tests: dict[Hashable, StudyTest],
    sizes: Sequence[int],
    is_rows: bool,
    processes: dict[Hashable, Process],
    null: Any,
) -> list[CellGroup]:
    """Settle every test at every size, and warn of comparisons that would mislead."""
    nulls = _nulls(null, processes)
    families: dict[Hashable, dict[Hashable, Process]] = {}
    for name, process in processes.items():
        families.setdefault(nulls.get(name) or _family(process), {})[name] = process
    groups = [
        _group(label, test, size, is_rows, nulls.get(next(iter(members))), members)
        for (label, test), size, members in product(tests.items(), sizes, families.values())
    ]
    _warn_of_unequal_rows(groups)
    if not isinstance(null, Mapping):
        _warn_of_other_errors(groups)
    return groups
