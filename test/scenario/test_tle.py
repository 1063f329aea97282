"""An orbit from a TLE, as people paste one, and its date."""

from datetime import datetime, timezone

import numpy as np
import pytest
import yaml
from sgp4.api import Satrec, jday
from sgp4.io import fix_checksum

from rdv_control import RdvError, load_scenario, vary
from rdv_control.maths.orbits import EARTH, orbit_state
from rdv_control.plant import Plant
from rdv_control.scenario import dump_scenario, parse_scenario, scenario_warnings
from support.orbits import FIRST, SECOND

BASE = yaml.safe_load(dump_scenario(load_scenario("smallsat")))
REST = yaml.safe_dump({key: value for key, value in BASE.items() if key != "orbit"})
LIST = f'tle: ["{FIRST}", "{SECOND}"]'


def with_orbit(text):
    return parse_scenario(f"{REST}orbit:\n  {text}\n", "mine.yaml")


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        f"tle:\n    - MY SAT\n    - {FIRST}\n    - {SECOND}",
        f"tle: |\r\n    0 MY SAT    \r\n    {FIRST}   \r\n    {SECOND} \r\n\r\n",
        f"tle:\n    MY SAT\n    {FIRST}\n    {SECOND}",
        f'tle: "{FIRST}\\r\\n{SECOND.replace(" ", chr(0xA0))}"',
    ],
    ids=["list", "named", "block from Windows", "folded", "from a web page"],
)
def test_it_starts_where_sgp4_says(text):
    satellite = Satrec.twoline2rv(FIRST, SECOND)
    for epoch, date in {
        "": (satellite.jdsatepoch, satellite.jdsatepochF),
        "2026-01-02T14:00:00.25+02:00": jday(2026, 1, 2, 12, 0, 0.25),
    }.items():
        scenario = with_orbit(f"epoch: {epoch}\n  {text}")
        np.testing.assert_array_equal(Plant(scenario).target[:6], 1e3 * np.ravel(satellite.sgp4(*date)[1:]))
        assert parse_scenario(dump_scenario(scenario), "again") == scenario == vary(scenario)


def test_its_elements_are_the_osculating_ones():
    orbit = with_orbit(LIST).orbit
    angles_rad = np.radians([orbit.inclination_deg, orbit.true_anomaly_deg])
    (r, v), (same_r, same_v) = (
        orbit.start_state(),
        orbit_state(EARTH, orbit.altitude, orbit.eccentricity, *angles_rad),
    )
    assert [r @ r, r @ v, v @ v, np.cross(r, v)[2]] == pytest.approx(
        [same_r @ same_r, same_r @ same_v, same_v @ same_v, np.cross(same_r, same_v)[2]]
    )
    assert orbit.date == datetime(2026, 1, 1, 6, tzinfo=timezone.utc)


@pytest.mark.parametrize(
    "epoch", ["2026-01-02", "2026-01-02 00:00", "2026-01-02T00:00:00Z", "2026-01-02 00:00:00 UTC"]
)
def test_an_epoch_alone_dates_any_orbit_in_utc(epoch):
    scenario = with_orbit(f"altitude: 420000\n  epoch: {epoch}")
    date = datetime(2026, 1, 2, tzinfo=timezone.utc)
    assert scenario.orbit.date == yaml.safe_load(dump_scenario(scenario))["orbit"]["epoch"] == date


def lines(first=FIRST, second=SECOND):
    return f'tle: ["{first}", "{second}"]'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            lines(FIRST.replace("26001.25", "26001.26")),
            r"orbit.tle: line 1 ends in the checksum \d, but adds up",
        ),
        (lines(SECOND, FIRST), "swapped"),
        (lines(second=" ".join(SECOND.split())), "line 2 must have 69"),
        (lines(second=fix_checksum(SECOND.replace("99999", "99998"))), "two satellites"),
        (lines(second=fix_checksum(SECOND.replace("98.2800", "9x.2800"))), "not a number"),
        (f'tle: "{FIRST}"', "it has 1 lines"),
        ("tle: [1, 2]", "as text"),
        (
            lines(fix_checksum(FIRST.replace("20000-4", "90000-1"))) + "\n  epoch: 2031-01-01",
            "has decayed by 202",
        ),
        (lines(second=fix_checksum(SECOND.replace("14.42577263", "16.80000000"))), "decayed"),
        (f"{LIST}\n  altitude: 420000", "remove it, or else altitude"),
        (f"{LIST}\n  body: mars", "about the Earth"),
        (f"{LIST}\n  epoch: 2026", "orbit.epoch: got 2026; write a date"),
        (f"{LIST}\n  epoch: 02/01/2026", "write a date"),
        ("epoch: 2026-01-02", "orbit.altitude: missing"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(RdvError, match=words):
        with_orbit(text)


def test_a_stale_tle_is_warned_of_and_a_sun_exclusion_needs_a_date():
    assert (
        "90 days from the tle's own" in scenario_warnings(with_orbit(f"{LIST}\n  epoch: 2026-04-01 06:00"))[0]
    )
    with pytest.raises(RdvError, match=r"add orbit\.epoch"):
        vary("smallsat", {"sensors.docking_camera.sun_exclusion_deg": 30})
