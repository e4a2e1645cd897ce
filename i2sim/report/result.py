"""What all results share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from i2sim.report.description import Report
from i2sim.report.formats import render


class Reportable(ABC):
    """Something that prints as a table, renders in a notebook, and goes into a paper."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        return render(self._report())

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_latex(self, *tables: str) -> str:
        r"""The result in LaTeX, for a document with ``\usepackage{booktabs}``.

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
        """The result, or only the named tables, in Markdown.

        Examples
        --------
        >>> print(i2sim.hasza_fuller(i2sim.us_money().cpi).to_markdown())
        **Hasza–Fuller test: cpi**
        ...
        """
        return render(self._report().only(tables), "markdown")

    def to_html(self, *tables: str) -> str:
        """The result, or only the named tables, as an HTML fragment that Word can take too.

        Examples
        --------
        >>> i2sim.fit(i2sim.us_money(), 1, 2, order=3).to_html("beta").count("<table>")
        1
        """
        return render(self._report().only(tables), "html")


def report_of(result: Reportable) -> Report:
    """What a result says, for the commands. The method is private so that users are spared it."""
    return result._report()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Reportable):
    """Immutable: tables and arrays are handed out as copies."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_release": import_module("i2sim").__version__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of another release is migrated, by code that knows every kind of result."""
        release = state.pop("_release", None)
        if release == import_module("i2sim").__version__:
            vars(self).update(state)
        else:
            import_module("i2sim.storage.pickles").migrate(self, state, release)

    if not TYPE_CHECKING:  # A checker would take it to mean that every attribute exists.

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            # Frames and series count as arrays. Naming them would make a look-up import pandas.
            is_mutable = isinstance(value, dict) or hasattr(value, "__array__")
            if is_mutable and not name.startswith("_"):
                return value.copy()
            return value
