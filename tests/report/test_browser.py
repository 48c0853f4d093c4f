"""The finished report, in a real browser with the network off."""

import shutil

import pytest

import railrisk
from report_worlds import AWKWARD, even_world
from toy_regions import main_line, run

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-quic", "--disable-gpu", "--no-first-run",
]  # fmt: skip
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("browser")
    region = even_world(
        home / "region", north=AWKWARD, fields=main_line(4), name=AWKWARD, invented=True
    )
    result = run(region, avoid="City, IN", title=AWKWARD, cars={AWKWARD: {"cpr": 0.01}},
                 car=["baseline", AWKWARD])  # fmt: skip
    railrisk.write_report(result, home / "out")
    return home / "out"


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, folder, tmp_path):
    """Open the report away from its folder; afterwards, check that it made no error or request."""
    address = shutil.copyfile(folder / "report.html", tmp_path / "alone.html").as_uri()
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 900})
    page, faults, requests = context.new_page(), [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    context.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def click_on_track(page, routing, place):
    """Click the middle of a link of a routing, given by its position, that lies in a place."""
    x, y = page.evaluate(
        """([routing, name]) => {
            const { place, lines } = data.routings[routing].pieces;
            const inside = lines.filter((_, n) => place.texts[place.codes[n]].startsWith(name));
            const middle = L.latLngBounds(decode(inside[inside.length >> 1][0])).getCenter();
            const { x, y } = map.latLngToContainerPoint(middle);
            return [x, y];
        }""",
        [routing, place],
    )
    page.locator("#map").click(position={"x": x, "y": y})
    return page.locator(".leaflet-popup-content")


def test_switching_a_layer_and_opening_a_popup(page):
    page.get_by_label("Usual route: risk per mile").check()
    assert "People a year per mile" in page.inner_text("#legend")
    assert click_on_track(page, 1, AWKWARD).count() == 0  # the detour is not shown

    page.get_by_label("Detour: risk per mile").check()
    popup = click_on_track(page, 1, AWKWARD)
    assert popup.locator("strong").text_content() == f"{AWKWARD}, IN"
    figures = dict(row.split("\t") for row in popup.locator("tr").all_inner_texts())
    assert figures["Routing"] == "Detour"
    assert figures["Carloads a year"] == "1,000"
    assert figures["Cars derailed"] == "77 per billion car-miles"
    assert figures["Risk per mile"] == "0.0022"  # 1,000 x 77e-9 x 0.0509 x 553 people


def test_zooming_changes_the_scale(page):
    scale = page.locator(".leaflet-control-scale-line")
    miles, width_px = float(scale.inner_text().split()[0]), scale.bounding_box()["width"]
    west, east = (dot.bounding_box()["x"] for dot in page.locator(".town.end").all())
    assert (east - west) / width_px * miles == pytest.approx(100, rel=0.05)
    before = scale.inner_text()
    page.get_by_label("Zoom in").click()
    page.locator(".leaflet-control-scale-line", has_not_text=before).wait_for()


def test_users_text_stays_text_and_invention_is_declared_first(page):
    assert page.inner_text("body").startswith("This region is invented.")
    assert page.title() == page.inner_text("h1") == AWKWARD
    assert AWKWARD in page.inner_text("#options table")
    assert page.locator("img[src=x]").count() == 0


def test_every_figure_is_in_the_page_and_in_the_folder(page, folder):
    widths = page.eval_on_selector_all("figure img", "all => all.map((img) => img.naturalWidth)")
    assert len(widths) == len(list(folder.glob("figures/*.png"))) > 3
    assert len(widths) == len(list(folder.glob("figures/*.svg")))
    assert all(widths)


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 690)])
def test_it_fits_a_phone_and_a_sheet_of_paper(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.is_visible("#map") == (media == "screen")
