"""The exports of loggers and historians. All data are invented, and the expected values are worked by hand."""

import io
import random
from datetime import datetime, timedelta

import pytest
import xlsxwriter

from calculations import read_project
from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.inputs.hours import STATUSES, Gas, Stream
from calculations.inputs.refusals import reading_input
from calculations.readers.series import joining, text_blocks
from calculations.readers.settings.options import answer, merge_settings, read_options
from calculations.series.averaging import SeriesSource, hourly_means
from calculations.series.stored_rows import read_blocks, write_blocks
from tests.calculations.series.streams import INLET, source_of

PLAIN = "time,NCG (g/Nm3),VSG (Nm3/h)"
LONG = "Tag,Timestamp,Value,Quality"
TAGS = {"AI-1": "NCG (g/Nm3)", "FI-2": "VSG (Nm3/h)"}
EPOCH = datetime(1970, 1, 1)


def source(lines, stream="inlet", **settings):
    data = lines if isinstance(lines, bytes) else ("\n".join(lines) + "\n").encode()
    return source_of(data, options=read_options(settings), stream=stream)


def rows(lines, stream="inlet", **settings):
    """Return each row's time, its concentration in g/Nm3, its flow and its status. A blank is None."""
    return [
        (
            f"{EPOCH + timedelta(seconds=int(time)):%d %H:%M}",
            *(None if value != value else round(value, 3) for value in (NCG * 1e6, VSG)),
            STATUSES[status],
        )
        for block in source(lines, stream, **settings).blocks()
        for time, NCG, VSG, status in zip(block.time, block.NCG, block.VSG, block.status, strict=True)
    ]


def times(lines, **settings):
    return [row[0] for row in rows(lines, **settings)]


def hours(lines, zone, **settings):
    """Return the start of each hour on the plant's clock, by way of the portal's stored form."""
    stored = io.BytesIO()
    write_blocks(source(lines, **settings).blocks(), stored)
    again = SeriesSource(Place("a.csv"), lambda: read_blocks(io.BytesIO(stored.getvalue())))
    records = hourly_means(INLET, [again], zone).records
    return [f"{EPOCH + timedelta(seconds=int(local)):%d %H:%M}" for local in records["local"]]


def refusal(lines, stream="inlet", **settings):
    with pytest.raises(InputError) as caught:
        rows(lines, stream, **settings)
    return caught.value


def questions(lines, **settings):
    asked = (problem.question for problem in refusal(lines, **settings).problems)
    return {question.key or question.setting: question for question in asked if question}


def notes(lines, stream="inlet", **settings):
    read = source(lines, stream, **settings)
    list(read.blocks())
    return " ".join(read.notes)


STOPPED = [f"{PLAIN},AI-4711.STAT", "2021-01-13 00:00,500,2000,1", "2021-01-13 01:00,480,90,0"]


def test_following_the_advice_about_a_coded_status_never_credits_the_stop():
    settings = {}
    for question in questions(STOPPED).values():
        settings = merge_settings(settings, answer(question, question.choices[0][0]))
    assert settings["columns"] == {"AI-4711.STAT": "status"}
    assert rows(STOPPED, **settings)[1][3] == "off"
    settings["words"]["AI-4711.STAT: 1"] = "ok"
    assert rows(STOPPED, **settings) == [("13 00:00", 500, 2000, "ok"), ("13 01:00", None, None, "off")]


def test_a_status_that_is_left_out_gives_a_warning():
    assert '"AI-4711.STAT" is left out, but it seems' in notes(STOPPED, columns={"AI-4711.STAT": "ignore"})


def test_a_stored_file_with_an_unmapped_status_opens_with_an_error_check():
    with reading_input(is_stored=True) as checks:
        assert len(rows(STOPPED)) == 2
    assert [check.level for check in checks] == ["error"]


def test_all_of_a_files_questions_come_at_once():
    lines = [
        "Zeit,NCG,FI-2 (Nm3/h),Betrieb.STAT",
        "03/04/2021 00:00,500,2000,1",
        "03/04/2021 01:00,Wartung,2000,0",
    ]
    assert questions(lines).keys() == {
        "Zeit", "NCG", "FI-2 (Nm3/h)", "Betrieb.STAT", "Betrieb.STAT: 1", "Betrieb.STAT: 0", "Wartung", "date_order"
    }  # fmt: skip


def test_a_code_may_mean_one_thing_as_a_quality_and_another_as_a_flag():
    lines = [f"{PLAIN},NCG quality,running", *(
        f"2021-01-13 0{hour}:00,500,2000,{codes}" for hour, codes in enumerate(["192,1", "0,1", "192,0", "0,0"])
    )]  # fmt: skip
    words = {"192": "ok", "0": "fault", "running: 0": "off", "running: 1": "ok"}
    found = rows(lines, columns={"running": "status"}, words=words)
    assert [row[3] for row in found] == ["ok", "fault", "off", "off"]


@pytest.mark.parametrize("word", ["I/O Timeout", "Bad", "NAN", "nan", "Comm Fail", "-999"])
@pytest.mark.parametrize("count", [2, 400])
def test_a_word_in_place_of_a_value_is_a_fault(word, count, monkeypatch):
    monkeypatch.delattr(text_blocks, "CellRows")
    start = datetime(2021, 1, 13)
    lines = [f"{start + timedelta(minutes=n)},{500 + n}.5,0" for n in range(count)]
    found = rows([PLAIN, *lines, f"2021-01-14 00:00,{word},2000"], words={"-999": "fault", "0": "fault"})
    assert found[1] == ("13 00:01", 501.5, 0, "ok")
    assert found[-1] == ("14 00:00", None, None, "fault")


def test_other_words_are_asked_about():
    lines = [PLAIN, "2021-01-13 00:00,Shutdown,Nil", "2021-01-13 01:00,500,Nil"]
    assert questions(lines).keys() == {"Shutdown", "Nil"}
    found = rows(lines, words={"Shutdown": "off", "Nil": 0})
    assert found == [("13 00:00", None, None, "off"), ("13 01:00", 500, 0, "ok")]


@pytest.mark.parametrize(("written", "mark"), [("1 {:03},5", ","), ("1.{:03},5", ","), ("1,{:03}.5", ".")])
def test_many_numbers_with_thousands(written, mark):
    start = datetime(2021, 1, 13)
    lines = [f"{start + timedelta(minutes=n)};500{mark}25;{written.format(n)}" for n in range(400)]
    assert [row[2] for row in rows([PLAIN.replace(",", ";"), *lines])] == [1000.5 + n for n in range(400)]


def test_gas_that_leaves_while_the_analyser_is_faulty_still_counts():
    lines = [f"{PLAIN},NCG quality", "2021-01-13 00:00,-5,800,Bad"]
    assert rows(lines, "bypass") == [("13 00:00", None, 800, "ok")]
    assert rows(lines, "inlet") == [("13 00:00", None, None, "fault")]


@pytest.mark.parametrize(
    ("header", "stamps", "settings", "expected"),
    [
        ("time", ["2021-01-13 23:00", "2021-01-13 24:00"], {}, ["13 22:00", "13 23:00"]),
        ("time", ["2021-01-13 23:00", "2021-01-13 24:00"], {"stamps": "start"}, ["13 23:00", "14 00:00"]),
        ("time", ["2021-01-13 23:45", "2021-01-14 00:00"], {"stamps": "end"}, ["13 23:30", "13 23:45"]),
        ("Interval end", ["2021-01-13 23:59", "2021-01-14 00:00"], {}, ["13 23:58", "13 23:59"]),
        ("Timestamp (hour ending)", ["2021-01-13 01:00", "2021-01-13 09:00"], {}, ["13 00:00", "13 08:00"]),
        ("Hour ending", ["2021-01-13 01:00", "2021-01-13 02:00"], {}, ["13 00:00", "13 01:00"]),
        ("Date,Hour", ["2021-01-13,0", "2021-01-13,23"], {}, ["13 00:00", "13 23:00"]),
        ("Date,Hour", ["2021-01-13,1", "2021-01-13,24"], {}, ["13 00:00", "13 23:00"]),
        ("Date,Hour ending", ["2021-01-13,1", "2021-01-13,2"], {}, ["13 00:00", "13 01:00"]),
        ("Date,Hour", ["2021-01-13,07:00", "2021-01-13,08:00"], {}, ["13 07:00", "13 08:00"]),
        ("Date,Hour,Minute", ["2021-01-13,7,0", "2021-01-13,7,30"], {}, ["13 07:00", "13 07:30"]),
        ("Day,Std", ["2021-01-13,0"], {"columns": {"Day": "date", "Std": "hour"}}, ["13 00:00"]),
        ("time,End time", ["2021-01-13 07:00,2021-01-13 08:00"], {}, ["13 07:00"]),
        ("Start time,End time", ["2021-01-13 07:00,2021-01-13 08:00"], {}, ["13 07:00"]),
        ("time,Hour", ["2021-01-13 07:30,8"], {}, ["13 07:30"]),
        ("time", ["1/13/2021 12:05 AM", "1/13/2021 12:05 PM"], {}, ["13 00:05", "13 12:05"]),
    ],
)
def test_what_a_stamp_means(header, stamps, settings, expected):
    lines = [PLAIN.replace("time", header), *(f"{stamp},500,2000" for stamp in stamps)]
    assert times(lines, **settings) == expected


def test_dates_prove_their_order_in_any_column():
    assert times(["NCG (g/Nm3),time,VSG (Nm3/h)", "500,1/13/2021 08:00,2000"]) == ["13 08:00"]


def test_hours_that_may_be_starts_or_ends_are_asked_about():
    assert "stamps" in questions([PLAIN.replace("time", "Date,Hour"), "2021-01-13,5,500,2000"])


@pytest.mark.parametrize(
    ("day", "stamps", "expected"),
    [
        ("03-28", ["01:00", "03:00", "04:00"], ["00:00", "01:00", "03:00"]),
        ("03-28", ["01:00", "02:00", "04:00"], ["00:00", "01:00", "03:00"]),
        ("10-31", ["01:00", "02:00", "02:00", "03:00"], ["00:00", "01:00", "02:00", "02:00"]),
    ],
)
def test_ends_across_a_change_of_the_clocks(day, stamps, expected):
    lines = [PLAIN, *(f"2021-{day} {stamp},{500 + n},2000" for n, stamp in enumerate(stamps))]
    assert [hour[3:] for hour in hours(lines, "Europe/Berlin", stamps="end")] == expected


@pytest.mark.parametrize(
    ("heading", "settings"),
    [
        ("Timestamp UTC", {}),
        ("Logged UTC", {"columns": {"Logged UTC": "time"}}),
        ("Zeit", {"columns": {"Zeit": "time (UTC)"}}),
        ("time (Europe/London)", {}),
        ("time", {"timezone": "UTC"}),
        ("time (GMT+00:00)", {"timezone": "Asia/Tokyo"}),
    ],
)
def test_a_files_own_zone(heading, settings):
    lines = [PLAIN.replace("time", heading), "2021-01-13 01:00,500,2000"]
    assert hours(lines, "America/Sao_Paulo", **settings) == ["12 22:00"]


def toa5(processing):
    return [
        '"TOA5","Stack","CR1000X","1","Std.05","CPU:stack.CR1X","1","Hourly"',
        '"TIMESTAMP","RECORD","NCG_Avg","Flow1"',
        '"TS","RN","g/Nm3","Nm3/h"',
        f'"","","{processing}","{processing}"',
        '"2021-01-13 01:00:00",0,500,2000',
        '"2021-01-13 02:00:00",1,"NAN",2000',
    ]


def test_toa5_samples_start_their_interval_and_means_are_asked_about():
    columns = {"Flow1": "VSG"}
    assert rows(toa5("Smp"), columns=columns) == [
        ("13 01:00", 500, 2000, "ok"),
        ("13 02:00", None, None, "fault"),
    ]
    assert notes(toa5("Smp"), columns=columns) == ""
    assert questions(toa5("Avg")).keys() == {"Flow1 (Nm3/h)", "stamps"}
    assert times(toa5("Avg"), columns=columns, stamps="end") == ["13 00:00", "13 01:00"]


def test_a_toa5_file_without_its_last_row_of_header_keeps_its_first_row():
    lines = [
        line.replace("NCG_Avg", "NCG").replace("Flow1", "VSG") for line in toa5("Smp") if "Smp" not in line
    ]
    assert times(lines) == ["13 01:00", "13 02:00"]


def test_a_workbook_with_dates_hours_and_words():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Hour", "NCG (g/Nm3)", "VSG (Nm3/h)", "Quality"])
        sheet.write_row(1, 0, [datetime(2021, 1, 13), 23, 500.5, 2000, 192])
        sheet.write_row(2, 0, [datetime(2021, 1, 13), 24, "I/O Timeout", 2000, 192])
    found = rows(output.getvalue(), words={"192": "ok"})
    assert found == [("13 22:00", 500.5, 2000, "ok"), ("13 23:00", None, None, "fault")]


def test_only_some_rows_are_the_projects():
    lines = [f"{PLAIN},Line", "2021-01-13 00:00,500,2000,A", "2021-01-13 00:00,x,1,B", "Best hour,9,9,A"]
    assert questions(lines, only={"Line": "A"}).keys() == {"Best hour"}
    settings = {"only": {"Line": "a"}, "ignore_rows": ["Best hour"]}
    assert (rows(lines, **settings), notes(lines, **settings)) == ([("13 00:00", 500, 2000, "ok")], "")
    assert "No row has the values" in str(refusal(lines, only={"Line": "C"}))


@pytest.mark.parametrize(
    ("header", "values", "NCG", "VSG"),
    [
        ("NCG (g/Nm3),VSG (kNm3/h)", "500,2", 500, 2000),
        # 1,000 ft3/min are 1,699.0108 m3/h. 32 °F and 14.695949 psia are normal conditions.
        ("NCG (g/Nm3),VSG (acfm),T (°F),P (psia)", "500,1000,32,14.695949", 500, 1699.011),
        # 68 °F are 293.15 K, and 60 °F are 288.7056 K.
        ("NCG (g/Nm3),VSG (scfm at 68 °F)", "500,1000", 500, 1583.097),
        ("NCG (g/Nm3),VSG (scfm at 60 °F)", "500,1000", 500, 1607.468),
        ("NCG (g/Nm3),VSG (Sm3/h at 20 °C)", "500,293.15", 500, 273.15),
    ],
)
def test_other_units(header, values, NCG, VSG):
    [row] = rows([f"time,{header}", f"2021-01-13 00:00,{values}"])
    assert row[1:3] == pytest.approx((NCG, VSG), abs=2e-3)


def test_standard_conditions_cancel_out_of_a_mass_flow():
    [(_, NCG, VSG, _)] = rows(["time,NCG (lb/scf),VSG (scfh)", "2021-01-13 00:00,0.01,100000"])
    assert NCG * VSG == pytest.approx(1000 * 453.59237, rel=1e-5)


@pytest.mark.parametrize("unit", ["kg/h", "drums/h", "Nm3/fortnight"])
def test_an_unknown_unit_is_offered_no_other_label(unit):
    [problem] = refusal([f"time,NCG (g/Nm3),VSG ({unit})", "2021-01-13 00:00,500,2"]).problems
    assert unit in problem.cause and problem.question is None


def test_a_setting_that_contradicts_a_known_unit_gives_a_warning():
    lines = ["time,NCG (g/Nm3),VSG (kNm3/h)", "2021-01-13 00:00,500,2"]
    assert "in kNm3/h, but a setting" in notes(lines, columns={"VSG (kNm3/h)": "VSG (Nm3/h)"})


def test_one_file_feeds_the_inlet_and_the_bypass(acid):
    # The bypass carries 400 Nm3/h for two hours, at the inlet's 500 g/Nm3.
    start = datetime(2021, 1, 1)
    lines = [f"{start + timedelta(hours=n)},500,2000,{400 * (n < 2)}" for n in range(48)]
    acid.write("both.csv", "\n".join([f"{PLAIN},FI-3 (Nm3/h)", *lines]))
    acid.document["read"] = {"both.csv": {"columns": {"FI-3": "bypass VSG"}}}
    acid.document["files"] |= {"inlet": "both.csv", "bypass": "both.csv"}
    values = acid.result()["years"][0]["values"]
    assert (values["Q_N2O_m"], values["Q_bypass"]) == pytest.approx((48, 0.4))
    acid.document["files"]["bypass"] = "bypass.csv"
    acid.result()
    assert "not one of the bypass's files" in read_project(acid.folder).notes[0].message


def test_the_gas_and_the_streams_come_from_the_declaration():
    methane = Gas("CH4", "CH₄", density=0.000716)
    streams = (Stream("well", "Well", methane), Stream("flare", "Flare", methane, is_outlet=True))
    header = "time,CH4 concentration (%v),well VSG (Nm3/h),flare VSG (Nm3/h)\n"
    [block] = source_of(
        f"{header}2021-01-13 00:00,50,900,40".encode(), stream="flare", streams=streams
    ).blocks()
    assert (block.NCG[0], block.VSG[0]) == pytest.approx((0.000358, 40))
    with pytest.raises(InputError, match=r"cell B2: .* CH4"):
        list(
            source_of(
                f"{header}2021-01-13 00:00,150,900,40".encode(), stream="well", streams=streams
            ).blocks()
        )


def test_the_bypass_never_borrows_the_concentration_of_another_measuring_point():
    lines = ["time,NCG (ppmv),VSG (Nm3/h),bypass VSG (Nm3/h)", "2021-01-13 00:00,150,9000,400"]
    assert rows(lines, "bypass") == [("13 00:00", None, 400, "ok")]


def test_a_bypass_without_an_analyser_is_told_how_to_be_read():
    lines = ["time,VSG (Nm3/h)", "2021-01-13 00:00,400"]
    assert 'the role "bypass VSG"' in str(refusal(lines, "bypass"))
    assert rows(lines, "bypass", columns={"VSG": "bypass VSG"}) == [("13 00:00", None, 400, "ok")]


@pytest.mark.parametrize(
    ("tag", "own", "stated", "warns"),
    [
        ("AI-1", "ppm", "NCG (%v)", True),
        ("AI-1", "%", "NCG (ppmv)", True),
        ("AI-1", "%", "NCG (vol%)", False),
        ("AI-1", "", "NCG (%v)", False),
        ("FI-2", "kg/h", "VSG (Nm3/h)", True),
        ("FI-2", "Sm3/h", "VSG (Nm3/h)", True),
        ("FI-2", "Sm3/h", "VSG (Sm3/h at 18 °C)", False),
        ("FI-2", "FT-101", "VSG (Nm3/h)", False),
    ],
)
def test_a_setting_may_complete_a_tags_unit_but_never_replaces_it_in_silence(tag, own, stated, warns):
    lines = ["Tag,Time,Value,Unit", *(f"{name},2021-01-13 00:00,30,{own * (name == tag)}" for name in TAGS)]
    assert ("but a setting has us read" in notes(lines, tags=TAGS | {tag: stated})) == warns


def test_a_status_that_the_settings_name_and_the_file_lacks_is_warned_of():
    lines = long_file(("AI-1", "00:00,500"), ("FI-2", "00:00,2000"))
    assert 'lacks the tag "XS-3"' in notes(lines, tags=TAGS | {"XS-3": "status"})
    assert notes(lines, tags=TAGS | {"TI-4": "T"}) == ""
    wide = [PLAIN, "2021-01-13 00:00,500,2000"]
    assert 'lacks the column "XS-3"' in notes(wide, columns={"XS-3": "inlet VSG status"})


def test_the_qualities_of_unmapped_tags_are_asked_about_at_once():
    lines = long_file(("AI-1", "00:00,500,192"), ("FI-2", "00:00,2000,24"))
    assert questions(lines).keys() == {"AI-1", "FI-2", "Quality: 192", "Quality: 24"}


def long_file(*samples):
    return [LONG, *(f"{tag},2021-01-13 {rest}{',' * (rest.count(',') < 2)}" for tag, rest in samples)]


def test_a_long_file_asks_about_its_tags_and_their_codes():
    lines = long_file(("AI-1", "00:00,500"), ("FI-2", "00:00,2000"), ("XS-3.STAT", "00:00,RUN"))
    asked = questions(lines)
    assert asked.keys() == {"AI-1", "FI-2", "XS-3.STAT", "XS-3.STAT: RUN"}
    assert asked["AI-1"].setting == "tags"
    assert "XS-3.STAT" in questions(lines, tags=TAGS)


def test_a_long_file_in_any_order_is_its_wide_form(monkeypatch):
    monkeypatch.setattr(joining, "BATCH_SAMPLES", 50)
    stamps = [datetime(2021, 1, 13) + timedelta(minutes=20 * n) for n in range(300)]
    wide = [f"{stamp},{n},{2 * n},{'Bad' * (n % 7 == 0)}" for n, stamp in enumerate(stamps)]
    samples = [f"AI-1,{stamp},{n}," for n, stamp in enumerate(stamps)]
    samples += [f"FI-2,{stamp},{2 * n},{'Bad' * (n % 7 == 0)}" for n, stamp in enumerate(stamps)]
    expected = rows([f"{PLAIN},status", *wide])
    assert rows([LONG, *samples], tags=TAGS) == expected
    random.Random(1).shuffle(samples)
    assert rows([LONG, *samples], tags=TAGS) == expected


def test_tags_that_are_logged_at_different_instants():
    lines = long_file(
        ("FI-2", "00:00:00,10"), ("AI-1", "00:00:07,100"), ("FI-2", "00:15:00,20"), ("FI-2", "00:30:00,30"),
        ("AI-1", "00:30:07,300"), ("FI-2", "00:45:00,40"), ("FI-2", "01:00:00,50"),
    )  # fmt: skip
    assert [row[1:3] for row in rows(lines, tags=TAGS)] == [
        (100, 10),
        (100, 20),
        (300, 30),
        (300, 40),
        (None, 50),
    ]


def test_a_tag_that_is_logged_on_change_holds_for_its_time():
    lines = long_file(("AI-1", "00:00,100"), ("FI-2", "00:10,10"), ("FI-2", "00:50,0"), ("FI-2", "01:30,20"))
    found = [row[1:3] for row in rows(lines, tags=TAGS, logging="on-change")]
    assert found == [(100, None), (100, 10), (100, 0), (None, 20)]
    assert rows(lines, tags=TAGS, logging="on-change", hold_minutes=120)[-1][1] == 100


def test_a_status_tag_holds_until_its_next_sample(monkeypatch):
    monkeypatch.setattr(joining, "BATCH_SAMPLES", 1)
    values = [f"{tag},2021-01-{day} 12:00,5," for day in range(12, 17) for tag in TAGS]
    lines = [LONG, *values, "XS,2021-01-13 12:00,off,", "XS,2021-01-16 12:00,ok,"]
    tags = TAGS | {"XS": "status"}
    assert [row[3] for row in rows(lines, tags=tags)] == ["ok", "off", "off", "off", "ok"]
    assert 'the first sample of "XS" comes after' in notes(lines, tags=tags)


def test_a_tags_repeated_samples_must_agree():
    samples = [("AI-1", "00:00,100"), ("FI-2", "00:00,10")]
    assert hours(long_file(*samples, samples[0]), "", tags=TAGS) == ["13 00:00"]
    with pytest.raises(InputError, match="with other values"):
        hours(long_file(*samples, ("AI-1", "00:00,101")), "", tags=TAGS)


def test_a_long_file_names_the_cell_of_a_bad_value_and_of_a_changed_unit():
    lines = long_file(("FI-2", "00:00,10"), ("AI-1", "00:00,-4"))
    assert "cell C3: The value is negative" in str(refusal(lines, tags=TAGS))
    lines = long_file(("NCG", "00:00,1,g/Nm3"), ("VSG", "00:00,2,Nm3/h"), ("VSG", "01:00,2,kNm3/h"))
    assert 'cell D4: "VSG" is in "kNm3/h" here' in str(refusal([LONG.replace("Quality", "Unit"), *lines[1:]]))
