"""Progress in a notebook, whose display is played by a stand-in for IPython."""

import sys
import threading
from types import SimpleNamespace

import pytest

from i2sim.engine import progress


@pytest.mark.parametrize(("wanted", "stays"), [(None, False), (True, True)])
def test_a_notebook_without_widgets_gets_one_output_that_is_updated(monkeypatch, wanted, stays):
    frames, half_shown = [], threading.Event()

    def update(content, raw=False):
        frames.append((content if raw else content._repr_mimebundle_((), ()))["text/plain"])
        if "50%" in frames[-1]:
            half_shown.set()

    module = SimpleNamespace(display=lambda content, display_id: SimpleNamespace(update=update))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(display=module))
    monkeypatch.setitem(sys.modules, "IPython.display", module)
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_NOTEBOOK_REFRESH_SECONDS", 0.01)
    with progress.progress_bar("test", wanted) as bar:
        bar.work_to(0.5)
        assert half_shown.wait(20)
        bar.work_to(1.0)
    assert "100%" in frames[-1] if stays else frames[-1] == ""
