"""What every statistic tells the engine, the tables and the commands.

A statistic's class is its record. The members with a leading underscore are hidden from users, but
are the interface that the package calls and that a new record fills in: see docs/development.md.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import MISSING, Field, dataclass, fields
from inspect import get_annotations, getmembers
from typing import Any, ClassVar, Self, get_origin

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.spec.trends import TRENDS
from i2sim_kernels.limits.layout import frequency_count

STATISTICS: dict[str, type["Statistic"]] = {}


def about(text: str, kind: type = int) -> dict[str, Any]:
    """A field's metadata, from which the commands make their options."""
    return {"help": text, "kind": kind}


TREND = about("Deterministic terms.", str)
NOBS = about("Rows in the test regression; the limit if left out.")
SEASONAL = about("Seasons in a year, for centred dummies, with --nobs.")


def series_design(dim: int, reach: float = 0.0) -> str:
    """How the limits of this many trends are drawn, in a few words."""
    return f"Fourier series of {frequency_count(dim, reach)} frequencies"


def settings_in_words(settings: dict[str, Any]) -> str:
    """Fields and their values, for a title or a caption."""
    return ", ".join(
        f"trend {TRENDS[value]}" if name == "trend" else f"{name} {value}"
        for name, value in settings.items()
    )


def _missing_parts(record: type) -> list[str]:
    """The class variables that its bases declare and it does not set, and its abstract methods."""
    declared = [pair for base in record.__mro__ for pair in get_annotations(base).items()]
    constants = [name for name, kind in declared if get_origin(kind) is ClassVar]
    unset = [name for name in constants if not hasattr(record, name)]
    abstract = getmembers(record, lambda member: getattr(member, "__isabstractmethod__", False))
    return unset + [name for name, _ in abstract]


@dataclass(frozen=True, kw_only=True, repr=False)
class Statistic(ABC):
    """A null distribution to look up or simulate. It is the base of `I2Trace` and the others."""

    name: ClassVar[str]
    tail: ClassVar[str]
    _title: ClassVar[str]
    _version: ClassVar[int]  # Raise it when a seed's draws change, or the cache serves old ones.
    _trends: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        """Register a subclass that has a name, if it has every part of a record."""
        if "name" not in vars(cls):
            return
        if parents := [base for base in cls.__mro__[1:] if base in STATISTICS.values()]:
            raise TypeError(f"{cls.name} would inherit the numbers of {parents[0].__name__}")
        if missing := _missing_parts(cls):
            raise TypeError(f"the statistic {cls.name} lacks {', '.join(missing)}")
        cls._check_record()
        STATISTICS[cls.name] = cls

    @classmethod
    def _check_record(cls) -> None:
        """Refuse a record whose parts would give wrong numbers without an error."""
        if cls.tail not in ("left", "right"):
            raise TypeError(f'{cls.name} needs the tail "left" or "right", not {cls.tail!r}')
        # The same class may be defined again, as when a notebook's cell is run twice.
        earlier = STATISTICS.get(cls.name, cls)
        if (earlier.__module__, earlier.__name__) != (cls.__module__, cls.__name__):
            raise TypeError(
                f"{cls.name} would get the tables of {earlier.__name__}: choose another name"
            )

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._settings().items())
        return f"{type(self).__name__}({settings})"

    def _set(self, **values: Any) -> None:
        """Store the checked form of fields, so that equal statistics compare equal."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @classmethod
    def _fields(cls) -> list[Field[Any]]:
        """The fields in the order of a table's columns: the required ones first."""
        return sorted(fields(cls), key=lambda field: field.default is not MISSING)

    @classmethod
    def _dimensions(cls) -> list[str]:
        """The fields that count trends or regressors, which have no default."""
        return [field.name for field in cls._fields() if field.default is MISSING]

    def _settings(self) -> dict[str, Any]:
        """The fields that matter. A field added later leaves stored keys as they are."""
        return {
            field.name: getattr(self, field.name)
            for field in self._fields()
            if getattr(self, field.name) != field.default or field.name == "trend"
        }

    def _key(self) -> dict[str, Any]:
        return {"statistic": self.name, **self._settings()}

    def _cache_key(self) -> dict[str, Any]:
        if self._version == 1:  # Keys stored at that version have none.
            return self._key()
        return self._key() | {"version": self._version}

    def _canonical(self) -> "Statistic":
        """The statistic under whose name this distribution is kept."""
        return self

    def _near(self) -> tuple[float, ...]:
        """The c of each root 1 + c/T, or nothing under the null."""
        return ()

    def _companions(self) -> Sequence["Statistic"]:
        """Statistics, this one among them, that are simulated together on demand."""
        return (self,)

    def _draw_group(self) -> Hashable:
        """Statistics with equal groups can be computed from the same draws."""
        return self

    @classmethod
    @abstractmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        """A row of draws for each statistic of one group."""

    @classmethod
    @abstractmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        """Roughly what a replication costs. It sets the block size, and so the draws."""

    @classmethod
    @abstractmethod
    def _design(cls, statistics: Sequence[Self]) -> str:
        """How the draws are made, in a few words."""

    @classmethod
    @abstractmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        """Complete the user's fields with those that span a table."""
