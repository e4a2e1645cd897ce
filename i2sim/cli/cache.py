"""The command cache."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from i2sim._words import counted
from i2sim.engine.files import UnreadableError
from i2sim.engine.kept import is_kept_draws, read_stretches
from i2sim.engine.store import cache_directory, cache_files, read_entry
from i2sim.report.description import Report, Section
from i2sim.spec.checks import check_choice

_COLUMNS = ["statistic", "seed", "reps", "state", "bytes", "file"]


def _describe(path: Path) -> dict[str, Any]:
    row = {"file": path.name, "bytes": path.stat().st_size}
    try:
        if is_kept_draws(path):
            label, seed, stretches = read_stretches(path)
            reps = sum(stretch.draws.shape[1] for stretch in stretches)
            return row | {"statistic": label, "seed": seed, "reps": reps, "state": "part"}
        key, label, entry = read_entry(path)
    except (UnreadableError, OSError):
        return row | {"state": "unreadable"}
    finished = max(entry.results, default=0)
    reps = max(finished, entry.checkpoint.reps if entry.checkpoint else 0)
    state = "finished" if reps == finished else "checkpoint"
    return row | {"statistic": label, "seed": key["seed"], "reps": reps, "state": state}


def cache(action: Annotated[str, typer.Argument(help="list or clear.")] = "list") -> Report:
    """List or clear the cached simulations."""
    check_choice("the action", action, ("list", "clear"))
    paths = cache_files()
    rows = pd.DataFrame(map(_describe, paths), columns=_COLUMNS).astype({"reps": "Int64"})
    count = counted(len(paths), "file")
    if action == "list":
        sections = (Section("", rows),) if paths else ()
        return Report(f"{count} in {cache_directory()}", rows, sections)
    for path in paths:
        path.unlink(missing_ok=True)
    return Report(f"Removed {count} from {cache_directory()}", rows, ())
