"""The report in a real browser."""

import os
import shutil

import pytest

from support.records import HOSTILE_NAMES, coast, on_the_axis

webdriver = pytest.importorskip("selenium.webdriver")
wait = pytest.importorskip("selenium.webdriver.support.wait")
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
DRIVER = shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (BROWSER and DRIVER), reason="needs chromium and chromedriver")

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
REASON = "</script><b id=injected>lined up"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    coast(on_the_axis(names=HOSTILE_NAMES), REASON).save(folder)
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        *OFFLINE,
    ]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        driver.set_window_size(1100, 900)
        driver.url = (folder / "report.html").as_uri()
        yield driver


@pytest.fixture
def page(browser):
    browser.get(browser.url)
    yield browser
    assert browser.get_log("browser") == []


def picture(page):
    return page.execute_script("return document.getElementById('scene').toDataURL()")


def test_the_slider_moves_the_chaser(page):
    readout, at_contact = page.find_element("id", "scene-readout"), picture(page)
    assert readout.text == "10.0 s · final approach · range 0.005 m · speed 0.020 m/s"
    page.find_element("id", "scene-time").send_keys(webdriver.Keys.HOME)
    assert readout.text == "0.0 s · final approach · range 0.200 m · speed 0.020 m/s"
    assert picture(page) != at_contact
    page.find_element("id", "scene-play").click()
    wait.WebDriverWait(page, 10, 0.05).until(lambda _: not readout.text.startswith("0.0 s"))


def test_the_view_turns_and_zooms(page):
    pictures = {picture(page)}
    webdriver.ActionChains(page).drag_and_drop_by_offset(page.find_element("id", "scene"), 80, 20).perform()
    pictures.add(picture(page))
    page.find_element("id", "scene-follow").click()
    pictures.add(picture(page))
    page.find_element("id", "scene-frame").send_keys("World")
    assert len(pictures | {picture(page)}) == 4


def test_users_text_stays_text(page):
    assert page.execute_script("return [typeof hit, document.querySelectorAll('img, #injected').length]") == [
        "undefined",
        0,
    ]
    labels = page.find_element("id", "thruster-forces").get_attribute("textContent")
    assert all(name[:15] in labels for name in HOSTILE_NAMES)
    assert all(name in page.find_element("id", "valve-cycles").text for name in HOSTILE_NAMES)
    assert REASON in page.find_element("id", "timeline").text
