import datetime as dt

import numpy as np
import polars as pl
import pytest

from elicit import InvalidInput, Table

LAPTOPS = """name,price,disk,cut,brand,new,sold,off,ratio<1,id
Aero,"$1,299",512 GB,Good,Acme,yes,2024-01-31 18:00,15%,0.5,7
"Bolt, 2",$899,1 TB,Fair,Zenith,no,2024-02-01 09:00,5%,0.25,12
Core,N/A,256 GB,Ideal,acme,yes,2023-12-24 10:00,0%,0.1,31
Dart,"$2,000",512 GB,Ideal,Orbit,no,,20%,0.75,44
"""
ORDER = {"cut": ["Fair", "Good", "Ideal"]}


@pytest.mark.parametrize(
    ("where", "indices"),
    [
        ("price<=2000", [0, 1, 3]),
        (" Price < $2,000 ", [0, 1]),
        ("price<2.000", [0, 1]),
        ("ratio<1<1,000", [0, 1, 2, 3]),
        ("price≥1.2k", [0, 3]),
        ("price!=899", [0, 3]),
        ("price=899|2000", [1, 3]),
        ("disk>=1TB", [1]),
        ("disk>500", [0, 1, 3]),
        ("cut>=good", [0, 2, 3]),
        ("brand=='ACME'", [0, 2]),
        ("brand=Zenith,Orbit", [1, 3]),
        ("new=true", [0, 2]),
        ("sold<=2024-01-31", [0, 2]),
        ("sold>31 Jan 2024 12:00", [0, 1]),
        ("off>=15%", [0, 3]),
        ("ratio<1<30%", [1, 2]),
        ("name=bolt, 2", [1]),
        ("name!=Aero|Core", [1, 3]),
        ("id>12", [2, 3]),
        (["price>1000", "new=no"], [3]),
    ],
)
def test_limits(save, where, indices):
    assert Table(save(LAPTOPS), order=ORDER, where=where).indices.tolist() == indices


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("price", "is not a limit"),
        ("price<=", "has no value"),
        ("prize<=5", 'did you mean "price"'),
        ("price<=cheap", '"cheap" is not a number'),
        ("price<=€900", "cannot be converted"),
        ("disk<5 kg", "cannot be converted"),
        ("price>5 and new=yes", "each limit on its own"),
        ("price<5", 'no row meets "price<5"'),
        (["price>1500", "new=yes"], "no row meets all of"),
        ("brand=Acne", 'did you mean "Acme"'),
        ("brand>Acme", "--order brand="),
        ("sold<=2024-01", "not a clear date"),
        ("sold<01/02/2024", "2024-01-31"),
    ],
)
def test_bad_limits(save, where, message):
    with pytest.raises(InvalidInput, match=message):
        Table(save(LAPTOPS), where=where)


def test_a_day_is_the_day_in_the_rows_own_time_zone():
    zone = dt.timezone(dt.timedelta(hours=9))
    days = [dt.datetime(2024, 1, day, tzinfo=zone) for day in (1, 2, 3)]
    frame = pl.DataFrame({"sold": days}).select(pl.all().dt.convert_time_zone("Asia/Tokyo"))
    for source in ({"sold": days}, frame):
        assert Table(source, where="sold>=2024-01-02").indices.tolist() == [1, 2]


def test_a_limit_is_never_run_as_code(save, tmp_path):
    trace = tmp_path / "trace"
    with pytest.raises(InvalidInput):
        Table(save(LAPTOPS), where=f"price<open({str(trace)!r}, 'w').write('x')")
    assert not trace.exists()


def test_items_are_the_callers_rows_and_the_rest_is_centred_anew(flats):
    table = Table(flats, where=["rating>=2", "listed>2024-02-01", "balcony=yes"])
    kept = [
        at
        for at, row in enumerate(flats)
        if (row["rating"] or 0) >= 2
        and row["listed"] > dt.date(2024, 2, 1)
        and row["balcony"] == "yes"
    ]
    assert table.indices.tolist() == kept
    assert [table.item(at).record for at in kept] == [flats[at] for at in kept]
    np.testing.assert_array_equal([table.item(at).vector for at in kept], table.vectors)
    np.testing.assert_allclose(table.vectors, Table([flats[at] for at in kept]).vectors)
    assert table.summary().startswith(f"{len(kept)} of 40 rows")
    for index in (4, -1, 40, 1.5):
        with pytest.raises(InvalidInput):
            table.item(index)


def test_rows_left_out_for_a_missing_cell_are_counted(save):
    table = Table(save(LAPTOPS), where="price<5000", ignore="price")
    assert table.notes == ('The limit "price<5000" left out 1 row where the value is missing.',)
