"""Reads reports in a real browser: `cargo xtask check-report`."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

# Chromium would otherwise call its maker's servers.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
]
INKED_SHARE = """(canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return 4 * data.filter((value, at) => at % 4 == 0 && value < 255).length / data.length;
}"""


def settled(page: Page, view: Locator) -> str:
    """The view's picture, once it is sharp."""
    for _ in range(300):
        if view.evaluate("(canvas) => canvas.width") > 400:
            assert 0.2 < view.evaluate(INKED_SHARE) < 0.8
            return str(view.evaluate("(canvas) => canvas.toDataURL()"))
        page.wait_for_timeout(100)
    raise AssertionError("the view was never drawn")


def check_view(page: Page, view: Locator) -> None:
    view.scroll_into_view_if_needed()
    first = settled(page, view)
    box = view.bounding_box()
    assert box
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 90, y + 30, steps=3)
    page.mouse.up()
    dragged = settled(page, view)
    page.mouse.move(x, y)
    assert settled(page, view) == dragged != first
    view.press("ArrowLeft")
    assert settled(page, view) not in (first, dragged)


def check_layout(page: Page, folder: Path) -> None:
    """The part leads, the history is folded, and nothing is wider than the screen."""
    part, fold = page.locator("figure.part").first, page.locator("details").first
    history = fold.locator("img").first
    for width in (1200, 360):
        page.set_viewport_size({"width": width, "height": 740})
        page.evaluate("scrollTo(0, 0)")
        box = part.bounding_box()
        assert box and box["y"] < 400 and "mm wide" in part.inner_text()
        assert not history.is_visible()
        page.screenshot(path=folder / f"page-{width}.png", full_page=True)
        fold.locator("summary").click()
        assert history.is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        fold.locator("summary").click()
    assert page.evaluate(
        "[...document.images].every((image) => image.naturalWidth > 0)"
    )


def check(folder: Path, volumes: int) -> None:
    report = (folder / "report.html").resolve().as_uri()
    complaints: list[str] = []
    requests: list[str] = []
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_context(offline=True).new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report)
        views = page.locator("canvas").all()
        assert len(views) == volumes
        for view in views:
            check_view(page, view)
        check_layout(page, folder)
    problems = [text for text in complaints if "willReadFrequently" not in text]
    assert not problems, problems
    assert [url for url in requests if not url.startswith("data:")] == [report]
    print(f"The report holds with no network. See the screenshots in {folder}")


if __name__ == "__main__":
    check(Path(sys.argv[1]) / "volumes", 2)
    check(Path(sys.argv[1]) / "plane", 0)
