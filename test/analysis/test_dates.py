"""A dated run's ephemeris and its Sun, against astropy."""

import re

import numpy as np
import pytest

from rdv_control import simulate, vary
from rdv_control.cli.main import main
from rdv_control.flight.allocation import Authority
from rdv_control.maths.sky import to_eme2000
from rdv_control.preflight.budget import delta_v
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import Level
from support.orbits import FIRST, NO_ELEMENTS, SECOND

oem = pytest.importorskip("oem")

from astropy import coordinates, units  # noqa: E402
from astropy.time import Time  # noqa: E402
from astropy.utils import iers  # noqa: E402

EPOCH = "2026-01-02T12:00:00"
BY_TLE = NO_ELEMENTS | {"tle": ["<b>MY SAT", FIRST, SECOND], "epoch": EPOCH}


@pytest.fixture(autouse=True)
def offline():
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield


def near(orbit, gap_m=0.3, **changes):
    scenario = vary("smallsat", orbit=orbit, duration=60, **changes)
    return vary(scenario, initial=lined_up(scenario, gap_m))


@pytest.mark.parametrize("orbit", [BY_TLE, {"altitude": 35_793_000, "epoch": EPOCH}], ids=["TLE", "GEO"])
def test_the_oem_turned_back_to_teme_is_the_trajectory(tmp_path, orbit):
    folder = simulate(near(orbit, sensors=None)).save(tmp_path / "run")
    assert main(["export", str(folder), "--oem", str(tmp_path / "out")]) == 0
    table, places_m = np.genfromtxt(folder / "trajectory.csv", delimiter=",", names=True), []
    for body in ("target", "chaser"):
        (segment,) = oem.OrbitEphemerisMessage.open(tmp_path / f"out/{body}.oem").segments
        states = list(segment.states)
        times, places_km = Time([each.epoch for each in states]), np.array([each.position for each in states])
        assert (times - Time(EPOCH)).sec == pytest.approx(table["t"], abs=1e-6)
        given = coordinates.CartesianRepresentation(places_km.T * units.km)
        teme = coordinates.PrecessedGeocentric(given, obstime=times).transform_to(
            coordinates.TEME(obstime=times)
        )
        places_m.append(teme.cartesian.xyz.to_value(units.m).T)
        flown = np.column_stack([table[f"{body}_{key}"] for key in ("x", "y", "z", "vx", "vy", "vz")])
        assert np.linalg.norm(places_m[-1] - flown[:, :3], axis=1).max() < 0.5
        assert 1e3 * states[0].position @ states[0].velocity == pytest.approx(
            flown[0, :3] @ flown[0, 3:] / 1e3, abs=1e-2
        )
        assert 1e3 * np.linalg.norm(states[0].velocity) == pytest.approx(np.linalg.norm(flown[0, 3:]))
    apart_m = np.column_stack([table[f"chaser_{key}"] - table[f"target_{key}"] for key in "xyz"])
    assert np.linalg.norm(places_m[1] - places_m[0], axis=1) == pytest.approx(
        np.linalg.norm(apart_m, axis=1), abs=1e-5
    )
    assert ("OBJECT_ID = 2025-123B" in (tmp_path / "out/target.oem").read_text()) == ("tle" in orbit)
    assert "Sun and eclipses" in (folder / "report.html").read_text("utf-8")


def test_a_run_without_a_date_is_refused_until_it_is_given_one_and_no_stranger_s_file_is_lost(
    tmp_path, capsys
):
    folder = simulate(near({}, 0.05, sensors=None)).save(tmp_path / "run")
    assert main(["export", str(folder), "--oem"]) == 2 and "add orbit.epoch" in capsys.readouterr().err
    file = folder / "scenario.yaml"
    file.write_text(file.read_text().replace("orbit: {", "orbit: {epoch: 2026-01-02, "))
    assert main(["export", str(folder), "--oem"]) == main(["export", str(folder), "--oem"]) == 0
    (folder / "chaser.oem").write_text("mine")
    assert main(["export", str(folder), "--oem"]) == 2 and (folder / "chaser.oem").read_text() == "mine"


@pytest.mark.parametrize("body", ["earth", "moon", "mars"])
def test_the_sun_is_where_astropy_has_it(body):
    scenario = vary("smallsat", orbit={"body": body, "epoch": EPOCH})
    for later_s in (0, 3 * 86400):
        time = Time(EPOCH) + later_s * units.s
        toward = (
            coordinates.get_body_barycentric("sun", time) - coordinates.get_body_barycentric(body, time)
        ).xyz
        ours = to_eme2000(body, scenario.orbit.date) @ scenario.sun.direction(later_s)
        assert np.degrees(np.arccos(ours @ toward.value / np.linalg.norm(toward.value))) < (
            0.2 if body == "moon" else 0.01
        )


def test_a_low_orbit_in_the_sun_s_plane_is_dark_for_the_share_of_the_closed_form():
    sun = vary("smallsat", orbit={"epoch": "2026-03-20T15:00:00"}).sun
    angles = np.linspace(0, 2 * np.pi, 20_000)
    places_m = 7e6 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    is_dark = sun.is_eclipsed(0.0, places_m)
    assert is_dark.mean() == pytest.approx(np.arcsin(6378137 / 7e6) / np.pi, abs=1e-3) and is_dark[10_000]


@pytest.mark.parametrize(
    ("anomaly_deg", "exclusion_deg", "is_blind"), [(-110.7, 25, True), (-105, 5, False), (-135, 60, False)]
)
def test_the_check_foresees_when_the_sun_blinds_the_camera(tmp_path, anomaly_deg, exclusion_deg, is_blind):
    """At the equinox the Sun is on the x axis. The camera looks along the track: at dawn, into the Sun."""
    orbit = {"epoch": "2026-03-20T15:00:00", "inclination_deg": 0, "true_anomaly_deg": anomaly_deg}
    scenario = near(orbit, 0.5, sensors={"docking_camera": {"sun_exclusion_deg": exclusion_deg}})
    (finding,) = [each for each in delta_v(scenario, Authority(scenario)) if each.topic == "sun"]
    assert (finding.level == Level.WARN) == is_blind == ("in the final approach" in finding.text)
    run = simulate(scenario)
    assert run.outcome in (("aborted", "timeout") if is_blind else ("docked",)), run.reason
    said = re.search(r"The Sun blinds the camera from \d+ to|is never blinded", run._repr_html_())
    assert ("blinds" in said[0]) == is_blind
