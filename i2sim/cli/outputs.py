"""Files that a command writes beside what it prints."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from i2sim._errors import InputError, require
from i2sim.cli.invocation import warn_if_typed, writing
from i2sim.cli.options import text_option
from i2sim.engine.files import check_destination

_FIGURES = (".png", ".pdf", ".svg", ".eps", ".jpg")


def draw_without_windows() -> None:
    """A command only writes its figures, and Matplotlib would start Tk for them on a desktop."""
    require("matplotlib", "plot").use("Agg")


def _check_figure(name: str | None) -> str | None:
    if name is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in _FIGURES or not path.parent.is_dir():
        raise InputError(
            f"cannot draw to {name}: give a file ending in {', '.join(_FIGURES)}, "
            "in a folder that exists"
        )
    draw_without_windows()
    return name


def figure_option(text: str) -> Any:
    """Checked when it is parsed, so that no simulation is lost to a bad name."""
    return typer.Option(help=text, metavar="FILE", callback=_check_figure)


def check_spares_input(context: typer.Context, data_file: str) -> None:
    """Refuse an option that would write over the data, under whatever name or link."""
    data = Path(data_file).expanduser()
    for flag in context.command.params:
        name = context.params.get(flag.name or "")
        if flag.metavar != "FILE" or name is None:
            continue
        with suppress(OSError):  # One of the two does not exist.
            if data.samefile(Path(name).expanduser()):
                raise InputError(f"{flag.opts[0]} {name} would replace the data: give another name")


def draw(name: str | None, figure: Callable[[], Any]) -> None:
    if name is not None:
        with writing(name):
            figure().savefig(name, dpi=150)


@dataclass(frozen=True)
class Saving:
    """The options that keep a table in a file."""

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
            from i2sim.storage.saving import save

            with writing(self.save):
                save(table, self.save, overwrite=self.overwrite)
