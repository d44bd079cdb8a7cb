import datetime

import pytest

from surgsched.tables import values
from surgsched.tables.dates import Calendar


@pytest.mark.parametrize("text", ["90", "90 min", "1:30", "01:30:00", "1h 30m", "1h30", "1,5 h", "５４００s"])
def test_ninety_minutes(text):
    assert values.duration(text) == 90


@pytest.mark.parametrize("text", ["1:75", "90 kg", "1h 2h", "about 90", "inf", "60-90", "1_0"])
def test_what_is_not_a_duration(text):
    with pytest.raises(ValueError, match="not a duration"):
        values.duration(text)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *((text, 480) for text in ("8:00", "0800", "800", "8.00", "8:00 AM", "8am", "1/3/27 8:00", "8h00")),
        ("2027-03-01T08:00:00", 480),
        *((text, 485) for text in ("20270301080500", "01MAR2027:08:05:00", "2027-03-01 08:05:00.000 +0100")),
        ("12:15 am", 15),
        ("1:05 p.m.", 785),
        ("01:30+1d", 1530),
    ],
)
def test_times_of_day(text, minutes):
    assert values.moment(text).minutes == minutes


@pytest.mark.parametrize("text", ["8:75", "13 pm", "0.354", "8.5", "noonish", "1 March 2027"])
def test_what_is_not_a_time(text):
    with pytest.raises(ValueError, match="not a time"):
        values.moment(text)


def test_a_comma_that_could_be_either_mark_follows_the_file_or_is_refused():
    assert (values.number("1,250", ","), values.number("1,250", ".")) == (1.25, 1250)
    with pytest.raises(ValueError, match="could be 1250 or"):
        values.number("1,250", None)


@pytest.mark.parametrize(
    "text", ["2027-03-01", "20270301", "1.3.2027", "1 March 2027", "Mon, Mar 1st 2027", "01-Mar-27", "46447"]
)
def test_dates_that_leave_no_doubt(text):
    calendar = Calendar([text], None)
    assert (calendar.day(text), calendar.doubtful) == (datetime.date(2027, 3, 1), None)


def test_day_and_month_are_settled_by_the_whole_column_or_the_flag():
    assert Calendar(["01/03/27", "01/25/27"], None).day("01/03/27").month == 1
    assert Calendar(["01/03/27", "25/03/27"], None).day("01/03/27").month == 3
    assert Calendar(["01/03/27"], "mdy").day("01/03/27").month == 1
    assert Calendar(["01/03/27", "02/01/27"], None).order_matters
