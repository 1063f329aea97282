"""The Sun's angle to the camera, and the eclipses, of a run that has a date."""

import numpy as np

from rdv_control.analysis.record import CHASER, Record
from rdv_control.analysis.report.drawing import GREY, ORANGE, RED, legend, panels
from rdv_control.analysis.report.page import Html, caption, section, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.maths.spans import spans_of, spans_text

_POINTS = 2000


def sun_section(record: Record) -> Html | None:
    scenario = record.true_scenario
    if not (record.has_true_thrust and (sun := scenario.sun)):
        return None
    stride = -(-len(record.truth) // _POINTS)
    rows = np.vstack([block[::stride] for block in record.truth.blocks()])
    time_s, chaser, port = rows[:, 0], rows[:, CHASER], scenario.chaser.port
    angle_deg = sun.angle_deg(time_s, to_rotation(chaser[:, 6:10]).apply(port.axis if port else [1, 0, 0]))
    is_dark, camera = (
        sun.is_eclipsed(time_s, chaser[:, :3]),
        scenario.sensors and scenario.sensors.docking_camera,
    )
    time_s = time_s - record.span_s[0]
    (axes,), eclipses_s = panels(height_in=1.9), spans_of(time_s, is_dark)
    key: dict[str, object] = {"angle": axes.plot(time_s, angle_deg, color=ORANGE)[0]}
    for span_s in eclipses_s:
        key["eclipse"] = named(axes.axvspan(*span_s, color=GREY, alpha=0.2, lw=0), "eclipse", span_s, [1, 0])
    text = f"The chaser is in eclipse {spans_text(eclipses_s)}." if eclipses_s else "There is no eclipse."
    if camera and camera.sun_exclusion_deg:
        key["exclusion angle"] = axes.axhline(camera.sun_exclusion_deg, color=RED, linestyle="--")
        blind_s = spans_of(time_s, ~is_dark & (angle_deg < camera.sun_exclusion_deg))
        text += (
            f" The Sun blinds the camera {spans_text(blind_s)}."
            if blind_s
            else " The camera is never blinded."
        )
    legend(axes, list(key.values()), list(key))
    what = "the camera's axis" if camera else "the port's axis" if port else "the chaser's x axis"
    axes.set(title=f"From {what} to the Sun, deg", xlabel="time, s", xlim=(0, time_s[-1] or 1))
    axes.set(ylim=(0, 180), yticks=range(0, 181, 45))
    note = "In eclipse, the central body hides the Sun's centre. The camera is taken to see in the dark."
    return section("Sun and eclipses", tag("p", text), plot(axes, "Sun"), caption(note))
