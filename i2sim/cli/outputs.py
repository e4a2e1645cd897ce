"""Files that a command writes beside what it prints."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from i2sim._errors import InputError, require
from i2sim.cli.invocation import warn_if_typed, writing
from i2sim.cli.options import text_option
from i2sim.engine.files import check_destination

_FIGURES = (".png", ".pdf", ".svg", ".eps", ".jpg")


def figure_option(text: str) -> Any:
    """Checked when it is parsed, so that no simulation is lost to a bad name."""

    def check(name: str | None) -> str | None:
        if name is not None:
            if Path(name).suffix.lower() not in _FIGURES or not Path(name).parent.is_dir():
                raise InputError(
                    f"cannot draw to {name}: give a file ending in {', '.join(_FIGURES)}, "
                    "in a folder that exists"
                )
            require("matplotlib", "plot").use("Agg")
        return name

    return typer.Option(help=text, metavar="FILE", callback=check)


def draw(name: str | None, figure: Callable[[], Any]) -> None:
    if name is not None:
        with writing(name):
            figure().savefig(name, dpi=150)


@dataclass(frozen=True)
class Saving:
    save: Annotated[str | None, text_option("Also save the table as HDF5.", "FILE")] = None
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Let --save replace a file.")] = (
        False
    )

    def __post_init__(self) -> None:
        if self.save is not None:
            check_destination(self.save, self.overwrite)
        else:
            warn_if_typed("overwrite", reason="without --save")

    def keep(self, table: Any) -> None:
        if self.save is not None:
            from i2sim.nulls.saving import save

            with writing(self.save):
                save(table, self.save, overwrite=self.overwrite)
