"""Calendar months in UTC, by which rollups are kept and rebuilt."""

import pandas as pd


def month_of(moment: pd.Timestamp) -> pd.Timestamp:
    in_utc = moment.tz_convert("UTC")
    return pd.Timestamp(in_utc.year, in_utc.month, 1, tz="UTC").as_unit("ns")


def next_month(start: pd.Timestamp) -> pd.Timestamp:
    return start + pd.Timedelta(days=start.days_in_month)


def months_between(start: pd.Timestamp, end: pd.Timestamp) -> list[pd.Timestamp]:
    """The start of each month that a range touches."""
    months, month = [], month_of(start)
    while start < end and month < end:
        months.append(month)
        month = next_month(month)
    return months
