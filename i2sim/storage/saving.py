"""Saving distributions, response surfaces and tables. docs/formats.md describes the file."""

import json
import os
from collections.abc import Callable, Sequence
from typing import Any

import h5py
import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.engine.files import UnreadableError, check_destination, create_sealed, open_sealed
from i2sim.engine.seeds import Seed
from i2sim.nulls.distributions import Distribution, SampledDistribution, TabulatedDistribution
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import check_path
from i2sim.surfaces.fit import FitTest, Form, SurfaceFit
from i2sim.surfaces.result import FittedDistribution, ResponseSurface, fit_of

FORMAT, FORMAT_VERSION = "i2sim result", 2
_DESCRIPTION = ("tail", "reps", "failed", "source", "design")
_SURFACE_DESCRIPTION = ("tail", "reps", "failed", "design", "levels", "nobs", "rate", "degree")
_SURFACE_ARRAYS = ("logits", "coefficients", "covariances", "moment_coefficients")


def _to_json(value: Any) -> str:
    def convert(item: Any) -> Any:
        if item is pd.NA:
            return None
        if isinstance(item, np.generic):
            return item.item()
        raise InputError(f"cannot save {item!r}: a table may hold numbers, dates, text and tuples")

    return json.dumps(value, default=convert)


def _tuples(value: Any) -> Any:
    """JSON gives every tuple back as a list."""
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _describe(result: Distribution | ResponseSurface, names: Sequence[str]) -> dict[str, Any]:
    """These attributes, with the statistic and the seed, as JSON can hold them."""
    statistic = result.statistic
    seed = Seed.of(result.seed)
    description = {name: getattr(result, name) for name in names}
    description["statistic"] = statistic._key() if isinstance(statistic, Statistic) else statistic
    description["seed"] = {"entropy": seed.entropy, "spawn_key": seed.path}
    return description


def _read_description(file: h5py.File) -> dict[str, Any]:
    """The reverse of `_describe`."""
    description = json.loads(file["description"][()])
    seed, statistic = description["seed"], description["statistic"]
    description["seed"] = Seed(_tuples(seed["entropy"]), _tuples(seed["spawn_key"])).record()
    if isinstance(statistic, dict):
        description["statistic"] = make_statistic(statistic.pop("statistic"), statistic)
    return description


def _write_arrays(file: h5py.File, holder: object, names: Sequence[str]) -> None:
    for name in names:
        file.create_dataset(name, data=getattr(holder, name), compression="gzip", shuffle=True)


def _write_distribution(file: h5py.File, distribution: Distribution) -> None:
    file.attrs["content"] = "distribution"
    file["description"] = _to_json(_describe(distribution, _DESCRIPTION))
    if isinstance(distribution, SampledDistribution):
        _write_arrays(file, distribution, ["draws"])
    else:
        _write_arrays(file, distribution, ["logits", "quantiles", "moments"])
    if isinstance(distribution, FittedDistribution):
        _write_arrays(file, distribution, ["errors"])


def _read_distribution(file: h5py.File) -> Distribution:
    parts = _read_description(file)
    if "draws" in file:
        return SampledDistribution(draws=file["draws"][()], **parts)
    parts["logits"] = file["logits"][()]
    parts["quantiles"] = file["quantiles"][()]
    parts["moments"] = tuple(file["moments"][()].tolist())
    if "errors" in file:
        return FittedDistribution(errors=file["errors"][()], **parts)
    return TabulatedDistribution(**parts)


def _write_surface(file: h5py.File, surface: ResponseSurface) -> None:
    fit = fit_of(surface)
    description = _describe(surface, _SURFACE_DESCRIPTION)
    description["test"] = fit.test._asdict()
    file.attrs["content"] = "surface"
    file["description"] = _to_json(description)
    _write_arrays(file, fit, _SURFACE_ARRAYS)


def _read_surface(file: h5py.File) -> ResponseSurface:
    description = _read_description(file)
    fit = SurfaceFit(
        sizes=tuple(description.pop("nobs")),
        form=Form(description.pop("rate"), description.pop("degree")),
        test=FitTest(**description.pop("test")),
        **{name: file[name][()] for name in _SURFACE_ARRAYS},
    )
    description["levels"] = tuple(description["levels"])
    return ResponseSurface(_fit=fit, **description)


def _write_named(file: h5py.File, distributions: dict[str, Distribution]) -> None:
    file.attrs["content"] = "distributions"
    file["description"] = _to_json({"names": list(distributions)})
    for place, distribution in enumerate(distributions.values()):
        _write_distribution(file.create_group(str(place)), distribution)


def _read_named(file: h5py.File) -> dict[str, Distribution]:
    names = json.loads(file["description"][()])["names"]
    return {name: _read_distribution(file[str(place)]) for place, name in enumerate(names)}


def _write_table(file: h5py.File, frame: pd.DataFrame) -> None:
    index = frame.index
    only_counts_rows = index.equals(pd.RangeIndex(len(frame))) and index.name is None
    levels = [] if only_counts_rows else [index.get_level_values(i) for i in range(index.nlevels)]
    columns = [*levels, *(column for _, column in frame.items())]
    description = {
        "names": [column.name for column in columns],
        "dtypes": [str(column.dtype) for column in columns],
        "index_levels": len(levels),
        "attrs": frame.attrs,
    }
    file.attrs["content"] = "table"
    file["description"] = _to_json(description)
    for place, column in enumerate(columns):
        is_array = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
        if isinstance(column.dtype, pd.PeriodDtype) or column.dtype.kind == "M":
            column = column.map(str)
        file[f"columns/{place}"] = column.to_numpy() if is_array else _to_json(column.tolist())


def _read_table(file: h5py.File) -> pd.DataFrame:
    description = json.loads(file["description"][()])
    columns = []
    for place, (name, dtype) in enumerate(
        zip(description["names"], description["dtypes"], strict=True)
    ):
        stored = file[f"columns/{place}"][()]
        values = list(_tuples(json.loads(stored))) if isinstance(stored, bytes) else stored
        columns.append(pd.Series(values, dtype=dtype, name=_tuples(name)))
    count = description["index_levels"]
    frame = pd.DataFrame(dict(enumerate(columns[count:])))
    frame.columns = pd.Index([column.name for column in columns[count:]])
    if count:
        frame = frame.set_index(columns[:count])
    frame.attrs = description["attrs"]
    return frame


_READERS = {
    "distribution": _read_distribution,
    "distributions": _read_named,
    "surface": _read_surface,
    "table": _read_table,
}


def _writer(result: object) -> tuple[Callable[[h5py.File, Any], None], int]:
    """How to write a result, and the first version of the format that could hold it."""
    if isinstance(result, Distribution):
        return _write_distribution, 1
    if isinstance(result, pd.DataFrame):
        return _write_table, 1
    if isinstance(result, ResponseSurface):
        return _write_surface, 2
    if isinstance(result, dict) and result:
        pairs = result.items()
        if all(isinstance(name, str) and isinstance(each, Distribution) for name, each in pairs):
            return _write_named, 2
    raise InputError(
        "only a response surface, a dict of distributions by name, a distribution or a table can "
        f"be saved, not {type(result).__name__}: a test has its .table and its .null"
    )


def save(
    result: Distribution | dict[str, Distribution] | ResponseSurface | pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Save a distribution, a response surface or a table as HDF5.

    Parameters
    ----------
    result : Distribution, dict of them, ResponseSurface or pandas.DataFrame
        From `distribution`, `simulate`, `limit`, `response_surface`, `table`, `reproduce` or a
        study.
    path : path-like
        The file to write.
    overwrite : bool
        Replace a file that is already there.

    Examples
    --------
    >>> i2sim.save(i2sim.table("trace", max_dim=3), "trace.h5")
    """
    write, version = _writer(result)
    with create_sealed(check_destination(path, overwrite), FORMAT, version) as file:
        write(file, result)


def load(path: str | os.PathLike[str]) -> Any:
    """Load what `save` wrote.

    Parameters
    ----------
    path : path-like
        A file from `save` or ``--save``, of this or any earlier release.

    Returns
    -------
    Distribution, dict of them, ResponseSurface or pandas.DataFrame

    Examples
    --------
    >>> i2sim.save(i2sim.distribution(i2sim.Trace(dim=2)), "limit.h5")
    >>> i2sim.load("limit.h5").statistic
    Trace(dim=2, trend='constant')
    """
    try:
        with open_sealed(check_path(path), FORMAT, FORMAT_VERSION) as file:
            return _READERS[file.attrs["content"]](file)
    except (UnreadableError, OSError) as error:
        raise InputError(f"cannot load {path}: {getattr(error, 'strerror', error)}") from None
