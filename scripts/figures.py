"""Redraw docs/figures: the README's figure, and those that the docs' own examples save."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import i2sim
from i2sim.calculator.page import calculator_page

DOCS = Path(__file__).resolve().parents[1] / "docs"


def printed_against_true() -> None:
    cells = i2sim.reproduce("i2-trace", reps=10_000).query("trend == 'rtrend'")
    figure, (values, sizes) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    top = cells.query("s1 == 0").sort_values("s2")
    values.plot(top["s2"], top["limit"], marker="o", label="true 5% value")
    values.plot(top["s2"], top["printed"], marker="x", linestyle="--", label="printed")
    values.set(xlabel="I(2) trends, with no I(1) trends", ylabel="S(r,s)")
    values.legend()
    dots = sizes.scatter(cells["s1"] + cells["s2"], 100 * cells["true_size"], c=cells["s2"])
    sizes.axhline(5, color="0.5", linestyle=":")
    sizes.set(xlabel="trends, s1 + s2", ylabel="true size of the printed 5% value, %", ylim=(0, 24))
    figure.colorbar(dots, label="I(2) trends")
    figure.suptitle("The printed rank table with a restricted trend, against the limit")
    figure.savefig("printed.png")


def pages() -> None:
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 900}, offline=True)
        page.set_content(calculator_page(i2sim.__version__))
        page.select_option("#trend", "rtrend")
        page.fill("#value", "62.08")
        page.locator("#one .card").screenshot(path="calculator.png")
        found = i2sim.analyze(i2sim.us_money())
        found.save_report(report := Path(folder, "report.html"))
        page.set_viewport_size({"width": 800, "height": 900})
        page.goto(report.as_uri())
        page.screenshot(path="report.png")


def main() -> None:
    (DOCS / "figures").mkdir(exist_ok=True)
    with contextlib.chdir(DOCS / "figures"):
        printed_against_true()
        pages()
        for page in ("walkthrough.md", "research.md", "recipes.md"):
            text, names = (DOCS / page).read_text("utf-8"), {"__name__": "docs"}
            for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
                exec(block, names)
        Path("ratio.png").unlink()  # The last recipe saves a figure that its page does not show.


if __name__ == "__main__":
    main()
