"""The tables of what the thrusters did: the burns, and each valve's cycles."""

import numpy as np

from rdv_control.analysis.burns import MOST_BURNS, burns
from rdv_control.analysis.fuel import Spending
from rdv_control.analysis.motion import norm
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.page import Html, caption, number, section, table
from rdv_control.analysis.valves import valve_use


def burns_section(record: Record, spent: Spending) -> Html | None:
    if not (found := burns(record)):
        return None
    rows = []
    for index, burn in enumerate(found, 1):
        size_m_s = float(norm(burn.delta_v_m_s))
        places = max(2 - int(np.floor(np.log10(size_m_s or 1))), 0)  # The parts, no finer than the whole.
        parts = [f"{round(part, places) + 0.0:.{places}f}" for part in (*burn.delta_v_m_s, size_m_s)]
        start_s = burn.start_s - record.span_s[0]
        rows.append([str(index), f"{start_s:.1f}", f"{burn.length_s:.1f}", *parts, number(burn.spent_m_s)])
    rest_m_s = round(spent.delta_v_m_s - sum(burn.spent_m_s for burn in found), 12)
    rows.append(["Between burns", *[""] * 6, number(rest_m_s)])
    header = ["Burn", "Start, s", "Length, s", "x, m/s", "y, m/s", "z, m/s", "Net, m/s", "Spent, m/s"]
    note = (
        f"Delta-v in {'LVLH' if record.scenario.in_orbit else 'the world frame'}. A burn is a run of pulses "
        f"that push one way, and at most the {MOST_BURNS} largest are listed. Spent counts every thruster, "
        "so also cant and attitude control. Between burns are trims, station keeping and attitude control."
    )
    return section("Burns", table(header, rows), caption(note))


def valves_section(record: Record) -> Html | None:
    use = valve_use(record)
    if not record.thrust or np.isnan(use.cycles).all():
        return None
    rows = [
        [
            thruster.name,
            "throttled" if thruster.min_on_time is None else f"{cycles:,.0f}",
            "" if thruster.min_on_time is None else number(open_s),
            number(impulse_n_s),
        ]
        for thruster, cycles, open_s, impulse_n_s in zip(record.scenario.chaser.thrusters, *use, strict=True)
    ]
    rows.append(["All", f"{np.nansum(use.cycles):,.0f}", "", number(use.impulse_n_s.sum())])
    note = "A cycle is one opening and closing. They are counted from each control period's mean force."
    return section(
        "Valve cycles", table(["Thruster", "Cycles", "Open, s", "Impulse, N s"], rows), caption(note)
    )
