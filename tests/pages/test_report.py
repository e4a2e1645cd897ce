"""The page of an analysis, in a browser."""

import pytest

import i2sim

NAMES = ["<script>alert(1)</script>", "$p$ & <!-- content -->", "Löhne 工资", "R" * 70]
LINES_OF_DATES = r"""() => {
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), counts = [];
  while (texts.nextNode()) {
    for (const date of texts.currentNode.data.matchAll(/\d{4}-\d\d-\d\d/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, date.index);
      range.setEnd(texts.currentNode, date.index + date[0].length);
      counts.push(new Set([...range.getClientRects()].map(box => box.top)).size);
    }
  }
  return counts.filter(Boolean);
}"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    data = i2sim.us_money().set_axis(NAMES, axis=1).to_timestamp()
    found = i2sim.analyze(data, ranks=(1, 2), reps=99, n_jobs=1)
    found.save_report(path := tmp_path_factory.mktemp("report") / "page.html")
    return found, path


def test_the_page_holds_the_analysis_and_keeps_names_as_text(report, open_page):
    found, path = report
    page = open_page(path)
    assert page.inner_text(".lead") == found.conclusion
    assert page.locator("li").all_inner_texts() == list(found.doubts)
    assert page.locator("script").count() == 0
    assert page.locator("table:visible").nth(1).locator("td:first-child").all_inner_texts() == NAMES
    assert (
        f"{found.rank.table['statistic'][3]:.2f}"
        in page.locator("table:visible").nth(2).inner_text()
    )
    assert page.inner_text("pre").strip() == found.code
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert "The p-value of each root of growth" in page.locator("figcaption").all_inner_texts()
    assert "→" in page.locator("table:visible").nth(2).inner_text()


@pytest.mark.parametrize("width", [320, 600, 1200])
def test_the_page_fits_its_window_and_hides_no_column_and_breaks_no_date(report, open_page, width):
    found, path = report
    page = open_page(path, width=width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    boxes = page.locator(".wide:visible")
    assert not any(boxes.evaluate_all("all => all.map(x => x.scrollWidth > x.clientWidth)"))
    headings = set(page.locator("th:visible").all_inner_texts())
    assert {*found.sensitivity, *found.diagnostics.table["test"], "s2 = 0", "to"} <= headings
    lines_of_dates = page.evaluate(LINES_OF_DATES)
    assert len(lines_of_dates) > 20
    assert set(lines_of_dates) == {1}


def test_nothing_is_cut_off_in_print(report, open_page):
    page = open_page(report[1], width=640)  # The text of an A4 page.
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 640


def test_nothing_empty_parts_a_heading_from_its_text(report, open_page):
    page = open_page(report[1])
    assert page.locator("h2").count() > 2
    assert page.locator("h2 + :empty").count() == 0
