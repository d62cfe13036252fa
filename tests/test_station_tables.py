"""Station tables as people save them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skies

from gridsolar import InputError
from gridsolar.io.tables.places import read_places
from gridsolar.stations import read_stations

DAYS = pd.date_range("2021-03-01", periods=20)
LONG = pd.DataFrame(
    {
        "station": np.repeat(["Añón", "B 2"], 20),
        "lat": np.repeat([42.125, 41.5], 20),
        "lon": np.repeat([-1.75, 2.25], 20),
        "time": [*DAYS, *DAYS],
        "ghi": np.round(np.linspace(9, 17, 40), 2),
    }
)


def assert_reads(path, **options):
    network = read_stations(path, **{"units": "MJ/m2", **options})
    assert network.sites[["name", "lat", "lon"]].values.tolist() == [
        ["Añón", 42.125, -1.75],
        ["B 2", 41.5, 2.25],
    ]
    np.testing.assert_allclose(network.rows.ghi, LONG.ghi / 0.0864)
    np.testing.assert_array_equal(network.rows.start.to_numpy("datetime64[s]"), LONG.time)


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"encoding": "utf-16", "sep": "\t"},
        {"encoding": "cp1252", "sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"},
        {"decimal": ",", "date_format": "%m/%d/%Y"},
        {"sep": "|", "date_format": "%Y%m%d"},
        {"quoting": 1, "date_format": "%d %b %Y"},
        {"date_format": "%B %d, %Y"},
        {"date_format": "%Y/%m/%d 00:00:00"},
        {"header": ["Station ID", "LATITUDE", "Longitude [deg]", " Date ", "GHI (MJ/m²)"]},
    ],
)
@pytest.mark.parametrize("title", ["", "Daily data, spring 2021\n\nSource: a network;;\n"])
def test_any_spelling(tmp_path, form, title):
    text = (
        title
        + LONG.to_csv(
            index=False, **{key: value for key, value in form.items() if key != "encoding"}
        )
        + "\nEnd of data\n"
    )
    (tmp_path / "a.csv").write_bytes(text.encode(form.get("encoding", "utf-8")))
    assert_reads(tmp_path / "a.csv")


def test_a_spreadsheet_and_the_wide_form(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="about")
        LONG.to_excel(book, sheet_name="data", startrow=3, startcol=1, index=False)
    assert_reads(tmp_path / "a.xlsx")
    LONG.pivot(index="time", columns="station", values="ghi").to_csv(tmp_path / "wide.csv")
    LONG[["station", "lat", "lon"]].drop_duplicates().rename(columns={"station": "name"}).assign(
        code=[7, 8]
    )[::-1].to_csv(tmp_path / "sites.csv", index=False)
    assert_reads(tmp_path / "wide.csv", sites=tmp_path / "sites.csv")


def test_stated_units_and_missing_codes(tmp_path):
    LONG.assign(
        ghi=LONG.ghi.astype(object).mask(LONG.index < 4, pd.Series([-999, "n/a", "", 6999]))
    ).rename(columns={"ghi": "ghi_MJ"}).to_csv(tmp_path / "a.csv", index=False)
    ghi = read_stations(tmp_path / "a.csv", missing=[6999]).rows.ghi
    assert ghi.isna().tolist() == [True] * 4 + [False] * 36
    with pytest.raises(InputError, match="its heading says"):
        read_stations(tmp_path / "a.csv", "kWh/m2")


@pytest.mark.parametrize(
    ("stamps", "options"),
    [
        (["2021-06-01T10:00Z", "2021-06-01T11:00Z"], {}),
        (["2021-06-01 12:00:00+02:00", "2021-06-01 13:00:00+02:00"], {}),
        (["2021-06-01 13:00", "2021-06-01 14:00"], {"timezone": "Europe/Madrid", "stamp": "end"}),
        (
            ["06/01/2021 11:30 AM", "06/01/2021 12:30 PM"],
            {"timezone": "+01:00", "stamp": "center", "date_format": "%m/%d/%Y"},
        ),
        (["2021-05-31 24:00", "2021-06-01 01:00"], {"timezone": "UTC-10"}),
        (["202106011000", "202106011100"], {}),
    ],
)
def test_zones_and_stamps(tmp_path, stamps, options):
    pd.DataFrame({"time": stamps, "ghi": 700}).to_csv(tmp_path / "a.csv", index=False)
    starts = read_stations(tmp_path / "a.csv", "W/m2", lat=40, lon=0, **options).rows.start
    assert [str(start) for start in starts.to_numpy("datetime64[s]")] == [
        "2021-06-01T10:00:00",
        "2021-06-01T11:00:00",
    ]


@pytest.mark.parametrize(
    ("text", "units", "words"),
    [
        (
            LONG[LONG.time.dt.day < 13].to_csv(index=False, date_format="%d/%m/%Y"),
            "MJ/m2",
            "--date-format %d/%m/%Y or %m/%d/%Y",
        ),
        (LONG.to_csv(index=False).replace("9.41", "nine"), "MJ/m2", "line 4: 'nine' under ghi"),
        (LONG.to_csv(index=False).replace("2021-03-05", "2021-13-45"), "MJ/m2", "line 6"),
        (LONG.to_csv(index=False).replace("9.41", "9,41"), "MJ/m2", "line 4: has more cells"),
        (LONG.to_csv(index=False), "kWh/m2", "Check --units"),
        (LONG.to_csv(index=False), "W/m2", "Check --units"),
        (LONG.assign(ghi=LONG.ghi / 3.6).to_csv(index=False), "MJ/m2", "Check --units"),
        (LONG.to_csv(index=False), "furlongs", "no unit"),
        (LONG.drop(columns="lat").to_csv(index=False), "MJ/m2", "--sites"),
        (
            LONG.assign(lat=np.linspace(40, 41, 40)).to_csv(index=False),
            "MJ/m2",
            "more than one position",
        ),
        (LONG.assign(lat=4686914).to_csv(index=False), "MJ/m2", "not in degrees"),
        (
            "station;lat;lon;time;ghi\nA;42;2;2021-03-01;3,456\nA;42;2;2021-03-02;3,120\n",
            "Wh/m2",
            "--decimal",
        ),
        ("", "MJ/m2", "is empty"),
        ("a,b\n1,2\n", "MJ/m2", "no row names"),
        ("station,lat,lon,time,ghi\n", "MJ/m2", "no rows"),
    ],
)
def test_what_cannot_be_settled_is_named(refused, text, units, words):
    Path("a.csv").write_text(text, "utf-8")
    assert words in refused("stations", "qc", "a.csv", "--units", units, "-o", "out.csv")


@pytest.mark.parametrize("units", [",deg,deg,,MJ/m2", ",-,-,,-", "-,[°N],[°E],yyyy-mm-dd,[MJ m-2]"])
def test_a_row_of_units_under_the_header(tmp_path, units):
    text = LONG.to_csv(index=False).replace("\n", f"\n{units}\n", 1)
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    assert_reads(tmp_path / "table.csv")


@pytest.mark.parametrize("units", [",°N,°E", ",degrees_north,degrees_east", "----,---,---"])
def test_a_row_of_units_in_a_table_of_places(tmp_path, units):
    (tmp_path / "places.csv").write_text(f"name,lat,lon\n{units}\nVic,42,2\n", encoding="utf-8")
    assert read_places(tmp_path / "places.csv")[0].iloc[:, :3].values.tolist() == [["Vic", 42, 2]]


def test_full_width_digits(tmp_path):
    text = LONG.to_csv(index=False).replace("42.125", "４２．１２５", 1)
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    assert_reads(tmp_path / "table.csv")


def test_mixed_encodings_do_not_split_a_station(refused):
    content = LONG.to_csv(index=False).encode().replace("ñ".encode(), b"\xf1", 1)
    Path("table.csv").write_bytes(content)
    message = refused("stations", "qc", "table.csv", "--units=MJ/m2", "-o", "out.csv")
    assert "table.csv, line 2: is not UTF-8" in message


def test_another_code_page_is_announced(cli):
    LONG.replace({"Añón": "Москва"}).to_csv("table.csv", index=False, encoding="cp1251")
    words = ("stations", "qc", "table.csv", "--units=MJ/m2", "-o", "out.csv")
    assert "If that is garbled" in cli(*words).err
    assert "garbled" not in cli(*words, "--encoding=cp1251", "--overwrite").err


@pytest.mark.parametrize("end", ["", "\n", "\n\n,,,,\n"])
def test_a_header_without_rows(refused, end):
    Path("table.csv").write_text("station,lat,lon,time,ghi" + end)
    assert "has no rows" in refused("stations", "qc", "table.csv", "--units=MJ/m2", "-o", "out.csv")


@pytest.mark.parametrize(
    ("headings", "cells", "signs"),
    [
        ("Latitude (N/S),Longitude (E/W)", "36.5,2.5", (1, 1)),
        ("Latitude (d m s),Longitude (d m s)", "36 30 00,2 30 00", (1, 1)),
        ("Latitude (+N/-S),Longitude (+E/-W)", "36.5,2.5", (1, 1)),
        ("Latitude (south negative),Longitude (-W)", "36.5,2.5", (1, 1)),
        ("Latitude (S),Longitude (W)", "36.5N,2.5E", (1, 1)),
        ("Latitude (°S),Longitude (°W)", "36.5,2.5", (-1, -1)),
        ("Latitude (N+ S-),Longitude (+W/-E)", "36.5,2.5", (1, -1)),
    ],
)
def test_only_a_heading_that_counts_south_or_west_turns_the_sign(tmp_path, headings, cells, signs):
    (tmp_path / "a.csv").write_text(f"name,{headings}\nA,{cells}\n")
    found = read_places(tmp_path / "a.csv")[0]
    assert (found.lat.item(), found.lon.item()) == (36.5 * signs[0], 2.5 * signs[1])


def test_numbered_stations_are_not_matched_with_the_lists_row_numbers():
    table = LONG.drop(columns=["lat", "lon"]).assign(station=np.repeat([1, 2], 20))
    sites = pd.DataFrame({"No": [1, 2], "station": [2, 1], "lat": [41.5, 42.125], "lon": 2.0})
    assert read_stations(table, "MJ/m2", sites=sites).sites.lat.tolist() == [42.125, 41.5]
    with pytest.raises(InputError, match=r"No.*WMO could each name"):
        read_stations(table, "MJ/m2", sites=sites.rename(columns={"station": "WMO"}))


@pytest.mark.parametrize("units", [None, "W/m2"])
def test_each_column_has_the_units_of_its_own_heading(units):
    table = LONG.drop(columns="ghi").assign(**{"GHI (W/m2)": 150, "DNI (Wh/m2)": 4800})
    assert read_stations(table, units).rows[["ghi", "dni"]].mean().tolist() == [150, 200]


@pytest.mark.parametrize("days", [20, 70, 500])
def test_years_of_two_digits(days):
    dates = pd.date_range("2021-03-01", periods=days)
    table = pd.DataFrame({"lat": 0, "lon": 0, "ghi": 15, "date": dates.strftime("%d/%m/%y")})
    found = read_stations(table, "MJ/m2").rows.start.to_numpy("datetime64[s]")
    np.testing.assert_array_equal(found, dates)
    with pytest.raises(InputError, match=r"year first or last.*%y/%m/%d"):
        read_stations(table.assign(date=dates.strftime("%y/%m/%d")), "MJ/m2")


@pytest.mark.parametrize("date_format", ["%Q", "%Q %H:%M", "%d/%d"])
def test_a_wrong_date_format(date_format):
    with pytest.raises(InputError, match="is no format"):
        read_stations(LONG, "MJ/m2", date_format=date_format)


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [("Calendar time", "start"), ("Timestamp (end of interval)", "end"), ("EndTime", "end")],
)
def test_only_a_whole_word_in_a_heading_tells_the_stamp(tmp_path, heading, stamp):
    hours = skies.means("2021-06-01", 3, [45], [5]).ghi[:, 0, 0].to_series()
    hours.index += pd.Timedelta(hours=int(stamp == "end"))
    rows = pd.DataFrame({heading: hours.index, "ghi": hours.values})
    rows.assign(station="a", lat=45, lon=5).to_csv(tmp_path / "a.csv", index=False)
    network = read_stations(tmp_path / "a.csv", units="W/m2", columns={"time": heading})
    assert network.detected["stamp"] == stamp


def test_a_heading_may_say_that_a_months_value_is_for_a_day(tmp_path):
    rows = pd.DataFrame(
        {"time": pd.date_range("2021-04", periods=5, freq="MS"), "ghi_kwh_m2_day": 6}
    )
    rows.assign(station="a", lat=45, lon=5).to_csv(tmp_path / "a.csv", index=False)
    np.testing.assert_allclose(read_stations(tmp_path / "a.csv").rows.ghi, 250)
