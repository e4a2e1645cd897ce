"""Saving distributions, response surfaces and tables. docs/formats.md describes the file."""

import json
import os
from collections.abc import Sequence
from typing import Any

import h5py
import pandas as pd

from i2sim._errors import InputError
from i2sim.engine.files import UnreadableError, check_destination, create_sealed, open_sealed
from i2sim.engine.seeds import Seed
from i2sim.nulls.distributions import Distribution, SampledDistribution, TabulatedDistribution
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import check_path
from i2sim.storage.tables import read_table, to_json, tuples, write_table
from i2sim.surfaces.fit import FitTest, Form, SurfaceFit
from i2sim.surfaces.result import FittedDistribution, ResponseSurface, fit_of

FORMAT, FORMAT_VERSION = "i2sim result", 3
_DESCRIPTION = ("tail", "reps", "failed", "source", "design")
_SURFACE_DESCRIPTION = ("tail", "reps", "failed", "design", "levels", "nobs", "rate", "degree")
_SURFACE_ARRAYS = ("logits", "coefficients", "covariances", "moment_coefficients")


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
    description["seed"] = Seed(tuples(seed["entropy"]), tuples(seed["spawn_key"])).record()
    if isinstance(statistic, dict):
        description["statistic"] = make_statistic(statistic.pop("statistic"), statistic)
    return description


def _write_arrays(file: h5py.File, holder: object, names: Sequence[str]) -> None:
    for name in names:
        file.create_dataset(name, data=getattr(holder, name), compression="gzip", shuffle=True)


def _write_distribution(file: h5py.File, distribution: Distribution) -> None:
    file.attrs["content"] = "distribution"
    file["description"] = to_json(_describe(distribution, _DESCRIPTION))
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
    file["description"] = to_json(description)
    file.attrs.update(has_ties=fit.has_ties, is_degree_spent=fit.is_degree_spent)
    _write_arrays(file, fit, _SURFACE_ARRAYS)


def _read_surface(file: h5py.File) -> ResponseSurface:
    description = _read_description(file)
    fit = SurfaceFit(
        sizes=tuple(description.pop("nobs")),
        form=Form(description.pop("rate"), description.pop("degree")),
        test=FitTest(**description.pop("test")),
        **{name: file[name][()] for name in _SURFACE_ARRAYS},
        has_ties=bool(file.attrs.get("has_ties")),
        is_degree_spent=bool(file.attrs.get("is_degree_spent")),
    )
    description["levels"] = tuple(description["levels"])
    return ResponseSurface(_fit=fit, **description)


def _write_several(file: h5py.File, results: dict[str, Any] | list[Any]) -> None:
    is_named = isinstance(results, dict)
    file.attrs["content"] = "distributions" if _version(results) == 2 else "several"
    file["description"] = to_json({"names": list(results) if is_named else None})
    for place, result in enumerate(results.values() if isinstance(results, dict) else results):
        _write(file.create_group(str(place)), result)


def _read_several(file: h5py.File) -> dict[str, Any] | list[Any]:
    names = json.loads(file["description"][()])["names"]
    results = [_read(file[str(place)]) for place in range(len(file) - 1)]
    return results if names is None else dict(zip(names, results, strict=True))


_READERS = {
    "distribution": _read_distribution,
    "distributions": _read_several,
    "several": _read_several,
    "surface": _read_surface,
    "table": read_table,
}


def _read(file: h5py.File) -> Any:
    return _READERS[file.attrs["content"]](file)


def _write(file: h5py.File, result: Any) -> None:
    if isinstance(result, Distribution):
        _write_distribution(file, result)
    elif isinstance(result, pd.DataFrame):
        write_table(file, result)
    elif isinstance(result, ResponseSurface):
        _write_surface(file, result)
    else:
        _write_several(file, result)


def _version(result: object) -> int:
    """The first version of the format that holds this result, so that most releases read it."""
    if isinstance(result, TabulatedDistribution | SampledDistribution | pd.DataFrame):
        return 1
    if isinstance(result, ResponseSurface):
        return 2
    if isinstance(result, list | tuple) and result:
        return max(3, *map(_version, result))
    if isinstance(result, dict) and result and all(isinstance(name, str) for name in result):
        holds_others = not all(isinstance(each, Distribution) for each in result.values())
        return max(3 if holds_others else 2, *map(_version, result.values()))
    raise InputError(
        "only a distribution or a table, a response surface, or a list or dict of these by name "
        f"can be saved, not {type(result).__name__}: a test has its .table and its .null, and "
        "pickle keeps a fit or a test whole"
    )


def save(
    result: Distribution | ResponseSurface | pd.DataFrame | Sequence[Any] | dict[str, Any],
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Save a distribution, a response surface or a table as HDF5.

    Parameters
    ----------
    result : Distribution, ResponseSurface, pandas.DataFrame, or a list or dict of them
        From `distribution`, `simulate`, `limit`, `response_surface`, `table`, `reproduce` or a
        study. Keep a fit or a test with `pickle`.
    path : path-like
        The file to write.
    overwrite : bool
        Replace a file that is already there.

    Examples
    --------
    >>> i2sim.save(i2sim.table("trace", max_dim=3), "trace.h5")
    """
    version = _version(result)
    with create_sealed(check_destination(path, overwrite), FORMAT, version) as file:
        _write(file, result)


def load(path: str | os.PathLike[str]) -> Any:
    """Load what `save` wrote.

    Parameters
    ----------
    path : path-like
        A file from `save` or ``--save``, of this or any earlier release.

    Returns
    -------
    Distribution, ResponseSurface, pandas.DataFrame, or a list or dict of them

    Examples
    --------
    >>> i2sim.save(i2sim.distribution(i2sim.Trace(dim=2)), "limit.h5")
    >>> i2sim.load("limit.h5").statistic
    Trace(dim=2, trend='constant')
    """
    try:
        with open_sealed(check_path(path), FORMAT, FORMAT_VERSION) as file:
            return _read(file)
    except (UnreadableError, OSError) as error:
        raise InputError(f"cannot load {path}: {getattr(error, 'strerror', error)}") from None
