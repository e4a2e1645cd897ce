"""The command calculator."""

from typing import Annotated

import pandas as pd
import typer

from i2sim import __version__
from i2sim.engine.files import check_page, write_atomically
from i2sim.report.description import Report


def calculator(
    file: Annotated[str, typer.Argument(help="The page to write, such as page.html.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> Report:
    """Write a web page that gives p-values and critical values, offline and without Python."""
    from i2sim.calculator.page import calculator_page

    path = check_page(file, overwrite)
    content = calculator_page(__version__).encode()
    write_atomically(path, content)
    rows = pd.DataFrame({"file": [str(path)], "bytes": [len(content)]})
    return Report(f"Wrote {path} ({len(content) / 1e6:.1f} MB). Open it in a browser.", rows, ())
