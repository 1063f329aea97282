import re

import numpy as np
import pytest

from rdv_control.analysis.record import Record
from rdv_control.analysis.report.run import write_report
from rdv_control.cli.main import main
from rdv_control.signals import Mode, Truth
from support.records import balanced_pulse, coast, estimate, on_the_axis, status


def report_of(record, folder):
    write_report(record, folder / "report.html", "a run")
    return (folder / "report.html").read_text(encoding="utf-8")


def headings(page):
    return re.findall("<h[12][^>]*>(.*?)</h", page)


def drifting_rows(count, start_ns=0):
    target = np.eye(13)[6]
    for index in range(count):
        chaser = np.eye(13)[9] + np.eye(13)[0] * (0.5 + 0.002 * (count - 1 - index)) - 0.02 * np.eye(13)[3]
        yield Truth(start_ns + index * 10**8, target, chaser, np.full(8, index % 7 / 10))


@pytest.fixture
def folder(tmp_path):
    coast(on_the_axis(speed_m_s=0.04)).save(tmp_path)
    return tmp_path


def test_rdv_report_gives_the_same_report_from_the_folder(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert headings(page) == [
        *(
            "Violated",
            "Contact and approach limits",
            "Path",
            "Plan view",
            "Path in the corridor",
            "Range and closing speed",
            "Down the port&#x27;s axis",
        ),
        *("Position and attitude", "Thruster forces", "Fuel", "Valve cycles", "Estimation error"),
        *("Poles and robustness", "Timeline", "Preflight check", "Vehicles"),
    ]
    assert (
        re.search("Closing speed</td><td>0.04 m/s</td><td>0.01 to 0.03 m/s.*?>(broken|within)<", page)[1]
        == "broken"
    )
    assert page.count(">broken<") == 1
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert main(["report", str(folder), "--out", str(folder / "new" / "again.html")]) == 0
    assert (folder / "new" / "again.html").read_text(encoding="utf-8") == page


def test_the_contracts_files_are_enough(folder):
    for name in ("estimates.csv", "status.csv", "events.json", "report.html"):
        (folder / name).unlink()
    assert main(["report", str(folder)]) == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert {"Violated", "What is missing", "Path", "Fuel"} <= set(headings(page))
    assert not {"Estimation error", "Timeline"} & set(headings(page))


def test_a_check_that_fails_does_not_lose_the_report(folder, monkeypatch):
    monkeypatch.setattr("rdv_control.preflight.assess", lambda *_: 1 / 0)
    assert main(["report", str(folder)]) == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "The check failed: ZeroDivisionError" in page and "Vehicles" in headings(page)


def test_rdv_report_refuses_bad_input(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    for arguments, cause in [
        ([tmp_path / "absent"], "does not exist"),
        ([tmp_path], "no scenario.yaml"),
        ([tmp_path, "--out", tmp_path / "notes.txt"], "is not a report"),
    ]:
        assert main(["report", *map(str, arguments)]) == 2
        assert cause in capsys.readouterr().err


def test_a_record_from_hardware_is_drawn_from_estimates_and_commands(tmp_path):
    record = Record(on_the_axis())
    for row in drifting_rows(101, start_ns=1_700_000_000 * 10**9):
        record.add_estimate(estimate(row))
        record.add_command(balanced_pulse(row.stamp_ns))
        record.add_status(status(row.stamp_ns, Mode.DOCKED))
    record.gaps.append("The bag has no topic <truth>.")
    page = report_of(record, tmp_path)
    assert {"Not judged", "Path", "Path in the corridor", "Estimation error"} <= set(headings(page))
    for text in ("no topic &lt;truth&gt;", "own estimate", "10.0 s", "<td>0.02 m/s</td>", "2.8 N s"):
        assert text in page


@pytest.mark.parametrize(("latch_s", "shown"), [(8, "at a gap of 0.042 m"), (99, "came within 0.002 m")])
def test_without_a_verdict_contact_is_taken_at_the_latch_and_only_then(tmp_path, latch_s, shown):
    record = Record(on_the_axis())
    for row in list(drifting_rows(101))[:-1]:
        record.add_estimate(estimate(row))
        record.add_status(status(row.stamp_ns, Mode.DOCKED if row.stamp_ns >= latch_s * 1e9 else Mode.HOLD))
    assert shown in report_of(record, tmp_path)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_next_to_nothing_still_makes_a_report(tmp_path, rows):
    record = Record(on_the_axis())
    for index, row in enumerate(drifting_rows(rows)):
        record.add_truth(row._replace(chaser=row.chaser * np.nan) if index == 1 else row)
    page = report_of(record, tmp_path)
    assert ("Path" in headings(page)) == bool(rows)
    assert "NaN" not in page


def test_a_run_ten_times_as_long_makes_a_report_of_much_the_same_size(tmp_path):
    def size(count):
        record = Record(on_the_axis())
        for row in drifting_rows(count):
            record.add_truth(row)
        return len(report_of(record, tmp_path))

    assert size(30_000) < 1.3 * size(3_000)
