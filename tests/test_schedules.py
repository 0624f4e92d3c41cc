import numpy as np
import pytest
from support import ROOM, errors_of, read_csv, write_deck

from hlite_core import Simulation, load

WEEKS = """
calendar first=friday holidays=Jan-1;4-July
pattern work t hours=0;7.5;18 values=16;21;16
pattern rest t hours=0 values=15
pattern summer t hours=0 values=12
schedule heating set 3
  weekdays work
  weekends rest
  all summer from=Jun-1 to=Aug-31
"""


@pytest.mark.parametrize("scheme", ["multirate", "adaptive"])
def test_patterns_follow_the_calendar(scheme, tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, ROOM + WEEKS)), scheme=scheme)

    def at(day, hour):
        simulation.reset(start=(day - 1) * 86400 + hour * 3600 - 60)
        simulation.step(60)
        return simulation["set"]

    assert [at(day, 12) for day in (1, 2, 3, 4, 151, 152, 243, 244, 365 + 4)] == [15, 15, 15, 21, 21, 12, 12, 21, 21]
    assert [at(4, hour) for hour in (7.5, 7.6, 18, 18.1)] == [16, 21, 21, 16]


def test_a_schedule_may_ask_to_be_inside_an_fmu(tmp_path):
    weeks = WEEKS.replace("schedule heating set 3", "schedule heating set 3 embed=yes")
    simulation = Simulation(load(write_deck(tmp_path, ROOM + weeks)), schedules=False, start=3.5 * 86400)
    simulation.step(60)
    assert "set" not in simulation.inputs and simulation["set"] == 21


def test_a_schedule_stays_outside_an_fmu_and_can_be_written_as_its_input(hlite, tmp_path):
    deck = write_deck(tmp_path, ROOM + WEEKS)
    assert "set" in Simulation(load(deck), schedules=False).inputs
    hlite("inputs", deck, "-o", tmp_path / "in.csv", "--start", "004/00:00:00", "--stop", "005/00:00:00")
    found = read_csv(tmp_path / "in.csv")
    assert (found["time"] / 3600 - 72).tolist() == [0, 7.5, 7.5, 18, 18, 24] and found["set"].tolist() == [
        16,
        16,
        21,
        21,
        16,
        16,
    ]


def test_a_date_in_numbers_is_ambiguous(tmp_path):
    assert "ambiguous" in errors_of(write_deck(tmp_path, ROOM + WEEKS.replace("Jun-1", "6/1")))[0]


SHEETS = [
    "time,outside air\n1036800,1.5\n1040400,-2.25\n",
    "\ufeffsep=;\r\nMeasured in January;\r\n\r\n"
    "Date;Outside_Air;\r\n13.01.2025 00:00;1,5;\r\n;;\r\n13.01.2025 01:00;-2,25;\r\n",
    'Date,Time,outside air\n1/13/2025,12:00 AM,"1.5"\n1/13/2025,1:00 AM," -2.25"\n',
    "outside air\ttimestamp\n1.5\t2025-01-12 24:00\n\u22122.25\t2025-01-13T01:00:00+01:00",
    'when,outside air\n013/00:00:00,"1,5"\n013/01:00:00,"-2,25"\n',
    'date,outside air\n13-Jan-2025,1.5\n"Jan 13, 2025 01:00",-2.25\n',
]


def with_sheet(folder, text, options=""):
    (folder / "my data.csv").write_text(text, encoding="utf-8", newline="")
    return write_deck(folder, f'{ROOM}series node out "my data.csv" "outside air" {options}')


@pytest.mark.parametrize("text", SHEETS)
def test_a_series_reads_alike_however_it_is_saved(text, tmp_path):
    result = Simulation(load(with_sheet(tmp_path, text))).run(every=1800)
    np.testing.assert_allclose([result["time"], result["out.T"]], [[1036800, 1038600, 1040400], [1.5, -0.375, -2.25]])


@pytest.mark.parametrize(
    ("text", "message", "option", "expected"),
    [
        (
            "date,outside air\n01/02/2025,1\n01/03/2025,2",
            "csv:2: the date '01/02/2025' is ambiguous",
            "dates=dmy",
            31 * 86400,
        ),
        ("time;outside air\n7;1,234\n9;2", "csv:2: '1,234' is ambiguous", "decimal=comma", 7),
    ],
)
def test_what_is_ambiguous_says_so_and_takes_an_option(text, message, option, expected, tmp_path):
    assert message in errors_of(with_sheet(tmp_path, text))[0]
    assert load(with_sheet(tmp_path, text, option)).start == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,outside air\n0,1\n5,warm\n", "csv:3: column 'outside air': 'warm' is not a number"),
        ("time,outside air\n9,1\n5,2\n", "csv:3: boundary value of node 'out': the times are out of order"),
        ("time,outside aire\n0,1\n", "did you mean 'outside aire'"),
        ("time,outside air\n0,1,5\n", "csv:2: the row has more cells"),
    ],
)
def test_wrong_series(text, message, tmp_path):
    assert any(message in error for error in errors_of(with_sheet(tmp_path, text)))
