import tracemalloc

import numpy as np
import pytest

from rdv_control.analysis.table import BLOCK_ROWS, Table
from rdv_control.errors import RdvError


def filled(values, columns=("a", "b")):
    table = Table(columns)
    for index, row in enumerate(values):
        table.append(index / 10, row)
    return table


def test_csv_keeps_every_bit_and_any_name(tmp_path):
    columns = ['a,"b', "推力 <x>"]
    values = np.random.default_rng(0).standard_normal((BLOCK_ROWS + 5, 2)) * [1e-300, 7e6]
    filled(values, columns).write_csv(tmp_path / "t.csv")
    again = Table(columns[::-1])
    again.read_csv(tmp_path / "t.csv")
    assert np.array_equal(np.vstack(list(again.blocks()))[:, 1:], values[:, ::-1])


def test_reading_between_appends_loses_nothing():
    table = filled(np.ones((50, 2)))
    assert table.around(1.05, 1.3)[:, 0].tolist() == [1.0, 1.1, 1.2, 1.3, 1.4]
    table.append(9.0, [2.0], [3.0])
    assert table.rows(49, 99).tolist() == [[4.9, 1, 1], [9, 2, 3]]


def test_rows_out_of_order_or_of_the_wrong_width_are_counted():
    table = filled(np.ones((3, 2)))
    for time_s, row in [(0.2, [1, 1]), (0.1, [1, 1]), (np.nan, [1, 1]), (5.0, [1, 1, 1])]:
        table.append(time_s, row)
    assert (len(table), table.dropped) == (3, 4)


def test_memory_is_flat():
    def peak(rows):
        tracemalloc.start()
        filled((np.zeros(40) for _ in range(rows)), ["x"] * 40)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(20_000) < 1.2 * peak(2_000)


@pytest.mark.parametrize(("text", "cause"), [("t,a\n", "no column 'b'"), ("t,a,b\n0,1,2\n1,x,2\n", "line 3")])
def test_a_bad_file_is_explained(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(RdvError, match=cause):
        Table(["a", "b"]).read_csv(tmp_path / "t.csv")


def test_a_file_cut_short_is_read_up_to_the_cut(tmp_path):
    (tmp_path / "t.csv").write_text("t,a,b\n0,1,2\n1,1")
    table = Table(["a", "b"])
    table.read_csv(tmp_path / "t.csv")
    assert (len(table), table.dropped) == (1, 1)
