from datetime import date

import pytest

from calculations.common.periods import Span, cut_into_years, merged, uncovered, years_later


def span(start, end):
    return Span(date.fromisoformat(start), date.fromisoformat(end))


def test_the_anniversary_of_29_february_is_1_march():
    assert years_later(date(2012, 2, 29), 1) == date(2013, 3, 1)
    starts = [str(year.start) for year in cut_into_years(span("2012-02-29", "2016-06-30"), 2, 29)]
    assert starts == ["2012-02-29", "2013-03-01", "2014-03-01", "2015-03-01", "2016-02-29"]


def test_gaps_are_found_at_both_ends_and_between():
    covering = [
        span("2013-01-05", "2013-01-10"),
        span("2013-01-08", "2013-01-20"),
        span("2013-01-22", "2013-01-30"),
    ]
    assert list(map(str, uncovered([Span.month(2013, 1)], covering))) == [
        "1 Jan – 4 Jan 2013",
        "21 Jan 2013",
        "31 Jan 2013",
    ]


def test_neighbours_join_only_when_asked():
    months = [Span.month(2013, 1), Span.month(2013, 2)]
    assert merged(months) == [span("2013-01-01", "2013-02-28")]
    assert merged(months, touching=False) == months


@pytest.mark.parametrize(
    ("start", "end", "text"),
    [
        ("2013-01-01", "2013-12-31", "2013"),
        ("2012-02-01", "2012-02-29", "Feb 2012"),
        ("2022-04-01", "2023-03-31", "Apr 2022 – Mar 2023"),
        ("2013-10-16", "2014-03-31", "16 Oct 2013 – 31 Mar 2014"),
    ],
)
def test_a_span_reads_as_people_say_it(start, end, text):
    assert str(span(start, end)) == text
