"""The report and the live page in a real browser."""

import os
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from rdv_control.analysis.live.server import LiveServer
from rdv_control.cli.main import main
from rdv_control.signals import Event, Level, Mode, ThrusterHealth
from support.live import board_of, state_at
from support.records import HOSTILE_NAMES, coast, on_the_axis, status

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
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *OFFLINE,
    ]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        driver.set_window_size(1100, 900)
        driver.folder, driver.url = folder, (folder / "report.html").as_uri()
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


def test_a_plot_is_saved_as_the_command_line_saves_it(page, tmp_path):
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    for button in page.find_elements("css selector", "[data-name=thruster-forces] button"):
        button.click()
    files = [tmp_path / f"thruster-forces.{kind}" for kind in ("svg", "png", "csv")]
    wait.WebDriverWait(page, 20, 0.05).until(lambda _: all(file.exists() for file in files))
    assert ElementTree.parse(files[0]).getroot().tag.endswith("svg")
    plots = tmp_path / "plots"
    assert main(["report", str(page.folder), "--plots", str(plots)]) == 0
    assert files[2].read_text("utf-8") == (plots / files[2].name).read_text("utf-8")
    ours, theirs = (imread(folder / files[1].name)[..., :3] for folder in (tmp_path, plots))
    assert ours.shape[1] == theirs.shape[1] and ours.std() == pytest.approx(theirs.std(), rel=0.2)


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


def await_text(page, name, words):
    read = f"return document.getElementById('{name}').textContent"
    wait.WebDriverWait(page, 120, 0.1).until(lambda _: words in page.execute_script(read))


@pytest.fixture
def live(browser):
    """A board whose clock the test sets, with its server, and the browser on its page."""
    board, clock = board_of(on_the_axis(names=HOSTILE_NAMES), title=f"</title>{REASON}")
    server = LiveServer(board, 0)
    browser.get(server.url)
    yield board, clock, server
    browser.get("about:blank")
    server.shutdown()
    server.server_close()
    # Only a request that the test cut off may fail. Anything else is the script's error, or the policy's.
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_the_live_page_follows_a_flight_to_its_end(browser, live):
    board, clock, server = live
    await_text(browser, "notice", "no valid estimate yet")
    board.hear_state(state_at(2, 1)._replace(thruster_health=(ThrusterHealth.STUCK_OPEN,) * 4))
    board.hear_status(status(0, Mode.HOLD, REASON)._replace(step=2, step_count=3, step_name=REASON))
    board.hear_event(Event(0, HOSTILE_NAMES[1], Level.WARN, HOSTILE_NAMES[0]))
    board.hear_plan(np.array([[2.0, 1, 0], [1, 0, 0]]))
    board.alarms = {HOSTILE_NAMES[1]: REASON}
    for name, words in [
        ("mode", f"Step 2 of 3{REASON}"),
        ("standing", f"{HOSTILE_NAMES[1]} {REASON}"),
        *(("standing", f"{name} is stuck open") for name in HOSTILE_NAMES),
        ("latest", HOSTILE_NAMES[0]),
        ("picture", "plan"),
    ]:
        await_text(browser, name, words)
    assert not browser.find_element("id", "notice").is_displayed()
    assert browser.find_element("id", "plan-1").rect["width"] > 50
    assert browser.title == f"Live: </title>{REASON}"
    active = "document.querySelectorAll('img, #injected, a, form, input, button').length"
    assert browser.execute_script(f"return [typeof hit, {active}]") == ["undefined", 0]
    fetched = browser.execute_script("return performance.getEntriesByType('resource').map((e) => e.name)")
    assert set(fetched) == {f"{server.url}panel", f"{server.url}picture"}

    clock.now_s += 7
    await_text(browser, "notice", "Stale: there has been no valid estimate for 7 s")
    assert browser.find_element("id", "notice").is_displayed()
    board.hear_status(status(0, Mode.DOCKED))
    board.has_ended = True
    await_text(browser, "notice", "The graph has ended")
    assert browser.find_element("id", "verdict").text == "Docked"


def test_the_live_page_says_when_its_node_has_gone_and_finds_it_again(browser, live):
    board, _, server = live
    await_text(browser, "notice", "yet")
    server.shutdown()
    server.server_close()
    await_text(browser, "notice", "the view node has not answered since")
    with LiveServer(board, server.server_address[1]) as again:
        await_text(browser, "notice", "yet")
        again.shutdown()
