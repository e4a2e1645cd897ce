"""The compiled core of i2sim: arrays in, arrays out. Private to i2sim.

`batch` is the language that kernels are written in, and `algebra` their small linear algebra.
`limits` draws the statistics' limits, and `samples` computes statistics of samples.
"""

# The former flat names, until every importer has moved.
import importlib
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

_SPLIT = {
    "grid": ["batch.grid", "batch.arrays"],
    "views": ["batch.arrays", "batch.grid"],
    "triangular": ["algebra.cholesky", "algebra.products"],
    "var": ["samples.sources"],
}


class _FormerNames:
    def find_spec(self, name: str, *_: Any) -> Any:
        package, _dot, short = name.partition(".")
        if package != __name__ or "." in short:
            return None
        moved = [f"{p.parent.name}.{short}" for p in Path(__file__).parent.glob(f"*/{short}.py")]
        homes = _SPLIT.get(short, moved)
        return ModuleSpec(name, self, loader_state=homes) if homes else None  # type: ignore[arg-type]

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        homes = [importlib.import_module(f"{__name__}.{m}") for m in module.__spec__.loader_state]
        if module.__name__.partition(".")[2] not in _SPLIT:
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})
        module.resampled_paths = lambda pool, rows, *model: module.var_paths(pool[rows], *model)


sys.meta_path.append(_FormerNames())
