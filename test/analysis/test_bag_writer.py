"""Our bags, through readers that share no code with ours."""

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from rdv_control.analysis.bags import writer as writing
from rdv_control.analysis.bags.definitions import typestore
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.timing import RunClock
from support.bags import recorded

SCENARIO, WORDS = Channel("/scenario", "std_msgs/msg/String"), Channel("/words", "std_msgs/msg/String")


def cdr(type_name, *fields):
    return bytes(typestore().serialize_cdr(typestore().types[type_name](*fields), type_name))


def start(folder):
    return writing.BagWriter(folder, (SCENARIO, cdr(SCENARIO.type, "preface")))


def texts(path):
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        found = [message.data for *_, message in reader.iter_decoded_messages()]
        assert reader.get_summary().statistics.message_count == len(found)
        return found


def test_the_bag_is_whole_after_every_flush(tmp_path):
    writer, written = start(tmp_path / "bag"), ["preface"]
    for second in range(4):
        for text in [f"{second} {'é' * n}" for n in range(300 * (second % 2))] + ["last"]:
            writer.write(WORDS, second * 10**9, cdr(WORDS.type, text))
            written.append(text)
        writer.flush()
        assert texts(tmp_path / "bag" / "bag_0.mcap") == written
        assert len(recorded(tmp_path / "bag")) == len(written)


def test_a_long_or_restarted_recording_goes_on_in_files_that_stand_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_FLUSHES_A_FILE", 2)
    for numbers in (range(3), range(3, 4)):
        writer = start(tmp_path / "bag")
        for number in numbers:
            writer.write(WORDS, number, cdr(WORDS.type, str(number)))
            writer.flush()
    files = [texts(tmp_path / "bag" / f"bag_{n}.mcap") for n in range(3)]
    assert files == [["preface", "0", "1"], ["preface", "2"], ["preface", "3"]]
    assert [time_ns for _, time_ns, _ in recorded(tmp_path / "bag")] == [0, 0, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(("simulated", "times_ns"), [(True, [7, 7, 7, 9, 9]), (False, [50, 51, 52, 52, 54])])
def test_a_simulation_is_stored_on_its_own_clock_which_never_goes_back(simulated, times_ns):
    def clock(wall_ns, time_ns):
        channel = Channel("/clock", "rosgraph_msgs/msg/Clock")
        return (
            wall_ns,
            channel,
            cdr(channel.type, typestore().types["builtin_interfaces/msg/Time"](0, time_ns)),
        )

    arrivals = [(50, WORDS, b""), clock(51, 7), (52, WORDS, b""), clock(40, 9), clock(54, 8)]
    assert [time_ns for time_ns, *_ in RunClock(simulated).stamp(arrivals)] == times_ns
