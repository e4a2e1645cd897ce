"""Stata and Parquet files, whose columns come named and typed."""

import io
import re
import warnings
from dataclasses import replace

import pandas as pd

from i2sim._errors import InputError, require
from i2sim.data.reading.cells import cell_of
from i2sim.data.reading.columns import Column, columns_of
from i2sim.data.reading.grid import MAX_CELLS, Grid, check_size, check_unpacked
from i2sim.data.reading.source import opening

# How a file starts from Stata 13 on, and before.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")


def read_dataset(content: bytes) -> tuple[Grid, list[Column]] | None:
    """Return the file's grid and its columns, or None for other formats."""
    if content.startswith(b"PAR1") and b"\0" in content:
        grid = Grid([], [], "Parquet")
    elif _STATA.match(content):
        grid = Grid([], [], "Stata", epoch="1960-01-01")
    else:
        return None
    # The libraries warn of how labels are encoded, which does not touch values.
    with opening(f"a {grid.format} file"), warnings.catch_warnings(action="ignore"):
        stream = io.BytesIO(content)
        frame = _parquet(stream) if grid.format == "Parquet" else _stata(stream)
    if not frame.size:
        raise InputError("the file is empty")
    is_count = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    levels = [] if is_count else map(frame.index.get_level_values, range(frame.index.nlevels))
    parts = [*levels, *(series for _, series in frame.items())]
    rows = list(map(list, zip(*map(_cells, parts), strict=True)))
    grid = replace(grid, rows=rows, lines=list(range(1, len(rows) + 1)))
    return grid, columns_of([_heading(part.name) for part in parts], rows, grid.lines, [])


def _stata(stream: io.BytesIO) -> pd.DataFrame:
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        columns = len(reader.variable_labels())
        check_size(0, columns)
        # pandas converts no date that is aligned left (%-tq) or counts leap seconds (%tC),
        # and has no public way to the formats.
        reader._fmtlist = [f.replace("%-", "%").replace("%tC", "%tc") for f in reader._fmtlist]
        frame = reader.read(MAX_CELLS // columns + 1)  # Just enough to pass the limit.
    check_size(*frame.shape)
    return frame


def _parquet(stream: io.BytesIO) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "parquet")
    about = parquet.read_metadata(stream)
    check_size(about.num_rows, about.num_columns)
    check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    leaves = [about.schema.column(i) for i in range(about.num_columns)]
    if nested := [leaf.path.split(".")[0] for leaf in leaves if leaf.max_repetition_level]:
        raise InputError(f"column {nested[0]!r} holds lists: save the file without it")
    # As categories, repeated text takes no more room than it does in the file.
    paths = [leaf.path for leaf in leaves]
    # Through pandas: pyarrow alone gives periods as bare numbers.
    return pd.read_parquet(stream, engine="pyarrow", read_dictionary=paths, use_threads=False)


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return " ".join(str(part) for part in parts if part is not None)


def _cells(values: pd.Series | pd.Index) -> list[str]:
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return ["" if is_missing else cell_of(value) for value, is_missing in pairs]
