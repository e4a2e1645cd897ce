"""All results print, export, pickle and guard their tables in the same way."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from inspect import get_annotations
from typing import Any, get_origin

from i2sim.report.description import Report
from i2sim.report.formats import render


class Reportable(ABC):
    """This prints as a table, renders in a notebook, and goes into a paper."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        return render(self._report())

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_latex(self, *tables: str) -> str:
        r"""Return the result in LaTeX, for a document with ``\usepackage{booktabs}``.

        A table that is too wide for an article is set smaller, and then in panels.

        Parameters
        ----------
        *tables : str
            Names of tables to give alone, such as "grid" for a rank test or "beta" for a fit.
            By default, the whole result with its settings and notes.

        Examples
        --------
        >>> grid = i2sim.rank_test(i2sim.us_money(), order=3).to_latex("grid")
        >>> "toprule" in grid
        True
        """
        return render(self._report().only(tables), "latex")

    def to_markdown(self, *tables: str) -> str:
        """Return the result, or only the named tables, in Markdown.

        Examples
        --------
        >>> print(i2sim.hasza_fuller(i2sim.us_money().cpi).to_markdown())
        **Hasza–Fuller test: cpi**
        ...
        """
        return render(self._report().only(tables), "markdown")

    def to_html(self, *tables: str) -> str:
        """Return the result, or only the named tables, as HTML that Word can take too.

        Examples
        --------
        >>> i2sim.fit(i2sim.us_money(), 1, 2, order=3).to_html("beta").count("<table>")
        1
        """
        return render(self._report().only(tables), "html")


def report_of(result: Reportable) -> Report:
    """Return what a result says, for the commands. Users are spared the method itself."""
    return result._report()


class CopiedField:
    """This stands for a result's field, and gives a new copy each time that it is read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> Any:
        # On the class it must be missing, or `dataclass` would take it for the field's default.
        if result is None or self._name not in vars(result):
            raise AttributeError(self._name)
        return vars(result)[self._name].copy()

    def __set__(self, result: object, value: Any) -> None:
        vars(result)[self._name] = value


def _is_mutable(annotation: Any) -> bool:
    """Tell whether a type is a dict, an array, a frame or a series, without importing pandas."""
    kind = get_origin(annotation) or annotation
    if hasattr(kind, "__value__"):  # NumPy's NDArray may be an alias made by a `type` statement.
        return _is_mutable(kind.__value__)
    return kind is dict or hasattr(kind, "__array__")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Reportable):
    """A result is immutable, so a user may change whatever it hands out.

    Each public field that is declared as a frame, a series, an array or a dict is a `CopiedField`.
    A public property builds its table anew, and copies any array that the result keeps.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, annotation in get_annotations(cls).items():
            # A field with a default must be given its `CopiedField` after the class.
            if _is_mutable(annotation) and not name.startswith("_") and name not in vars(cls):
                setattr(cls, name, CopiedField(name))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_release": import_module("i2sim").__version__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of another release is migrated, by code that knows every kind of result."""
        release = state.pop("_release", None)
        if release == import_module("i2sim").__version__:
            vars(self).update(state)
        else:
            import_module("i2sim.storage.pickles").migrate(self, state, release)
