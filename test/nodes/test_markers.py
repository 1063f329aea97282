"""The live view's markers, without a graph."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.scenario import load_scenario
from support.records import on_a_route, status

markers = pytest.importorskip("rdv_control.nodes.observers.markers")


def test_the_route_stays_put_but_for_a_hold_point_on_the_ports_axis():
    turned = Rotation.from_euler("z", 90, degrees=True)
    poses = {"target": (np.zeros(3), turned), "chaser": (np.ones(3), turned)}
    message = markers.Markers(on_a_route(), "lvlh").message(0, poses, status(0)._replace(hold_point=2), None)
    drawn = {(marker.ns, marker.id): marker for marker in message.markers}
    assert len(drawn) == len(message.markers)

    def places_m(*name):
        q = drawn[name].pose.orientation
        return Rotation.from_quat([q.x, q.y, q.z, q.w]).apply([[p.x, p.y, p.z] for p in drawn[name].points])

    assert {*map(tuple, places_m("keep_in", 0))} == {(x, y, 0) for x in (-2, 4.3) for y in (-2, 2)}
    assert places_m("obstacles", 1)[0] == pytest.approx([3, 0.5, 0])
    assert places_m("hold_points", 1)[0] == pytest.approx([2, 0, 0])
    assert places_m("hold_points", 2)[0] == pytest.approx([0, 1.25, 0])
    assert (drawn["obstacles", 1].scale.z, drawn["hold_points", 2].scale.z) == (0.5, 0.1)
    assert drawn["status", 0].text.endswith("hold point 2")


@pytest.mark.parametrize(("scenario", "has_corridor"), [("lab_trials", True), ("inspection", False)])
def test_a_corridor_is_drawn_only_if_there_is_one(scenario, has_corridor):
    poses = dict.fromkeys(("target", "chaser"), (np.zeros(3), Rotation.identity()))
    message = markers.Markers(load_scenario(scenario), "lvlh").message(0, poses, None, None)
    assert ("corridor" in {marker.ns for marker in message.markers}) == has_corridor
