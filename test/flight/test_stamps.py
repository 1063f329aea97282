import pytest

from rdv_control.flight.stamps import FUTURE, REPEATED, STALE, StampWatch


@pytest.mark.parametrize(
    ("stamps", "flaws", "gap_ns"),
    [
        ([100, 101, 101, 101, 102], [None, None, REPEATED, REPEATED, None], 1),
        ([100, 50, 101, 51, 102], [None, STALE, None, STALE, None], 1),
        ([100, 50, 50, 49, 101], [None, STALE, STALE, STALE, None], 1),
        ([100, 900, 101], [None, FUTURE, None], 1),
        ([100, 50, 900, 101], [None, STALE, FUTURE, None], 1),
        ([100, 50, 51], [None, STALE, None], -49),
        ([100, 900, 901], [None, FUTURE, None], 801),
    ],
)
def test_one_odd_stamp_is_dropped_and_two_in_order_are_a_jump(stamps, flaws, gap_ns):
    watch = StampWatch(longest_step_ns=10)
    assert [watch.flaw(stamp) for stamp in stamps] == flaws
    assert (watch.last_ns, watch.gap_s) == (stamps[-1], gap_ns / 1e9)


def test_without_a_longest_step_any_later_stamp_is_good():
    watch = StampWatch()
    assert [watch.flaw(stamp) for stamp in (0, 10**18)] == [None, None]
