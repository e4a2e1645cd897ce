"""Pages in headless Chromium, driven by Playwright, and the calculator's arithmetic in Node."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from i2sim.calculator.contents import contents
from i2sim.calculator.page import CALCULATING_SCRIPTS, joined_scripts

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
# The browser itself looks up no host, whatever a page asks for.
_FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


@pytest.fixture(scope="session")
def run_script(tmp_path_factory):
    """Give what a JavaScript function, with the calculator's in scope, makes of each case."""
    node = shutil.which("node")
    if node is None:  # Playwright brings its own.
        driver = Path(pytest.importorskip("playwright").__file__).parent / "driver"
        node = shutil.which("node", path=driver)
    if node is None:
        pytest.skip("Node is not installed")
    folder = tmp_path_factory.mktemp("scripts")
    (folder / "tables.json").write_text(json.dumps(contents()))
    start = '"use strict";\nconst TABLES = require("./tables.json");\n'

    def run(function, cases):
        (folder / "cases.json").write_text(json.dumps(cases))
        end = f'\nconsole.log(JSON.stringify(require("./cases.json").map({function})));'
        (folder / "run.js").write_text(start + joined_scripts(CALCULATING_SCRIPTS) + end, "utf-8")
        finished = subprocess.run([node, folder / "run.js"], capture_output=True, encoding="utf-8")
        assert finished.returncode == 0, finished.stderr
        return json.loads(finished.stdout)

    return run


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("I2SIM_TEST_BROWSER") or next(
        filter(None, map(shutil.which, _PROGRAMS)), None
    )
    if program is None:
        pytest.skip("Chromium is not installed; put it on PATH or name it in I2SIM_TEST_BROWSER")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=_FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Open a file, and give its Playwright page: ``evaluate``, ``fill``, ``screenshot`` and so on.

    ``page.requests_made`` lists what it asked for beyond itself, and ``page.errors`` what scripts
    or the browser reported. The test fails unless both are empty at its end.
    """
    opened = []

    def open_file(path, *, width=1200, height=900, **options):
        address = Path(path).resolve().as_uri()
        page = browser.new_page(
            viewport={"width": width, "height": height},
            offline=True,
            permissions=["clipboard-read", "clipboard-write"],
            **options,
        )
        page.requests_made, page.errors = [], []

        def note_request(request):
            if request.url != address and not request.url.startswith("data:"):
                page.requests_made.append(request.url)

        page.on("request", note_request)
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
        opened.append(page)
        page.goto(address)
        return page

    yield open_file
    for page in opened:
        page.context.close()
    assert [(page.requests_made, page.errors) for page in opened] == [([], [])] * len(opened)
