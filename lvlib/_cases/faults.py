"""What is wrong with published counts, handled in the open. No count is ever smoothed."""

import numpy as np
import pandas as pd

CUMULATIVE = ["confirmed", "recovered", "deaths"]
COUNTS = [*CUMULATIVE, "active"]

# Nearly every case has ended six weeks after it was confirmed.
ILLNESS = pd.Timedelta(days=42)
# Shares of the survivors of those ended cases that are reported as recovered.
ALMOST_NONE = 0.05
TOO_FEW = 0.5


def handle_faults(counts: pd.DataFrame, maybe_daily: bool = False) -> pd.DataFrame:
    """Add `active` to one place's counts and blank what was not really reported.

    Each fault is described by a sentence in the result's `attrs["notes"]`. With `maybe_daily`,
    nobody has said that the counts are running totals.
    """
    frame = counts.reindex(columns=COUNTS).astype(float)
    own = frame["active"].notna() & (frame["active"] != _active(frame))  # not just the difference
    gaps = {name: counts.index[counts[name].isna().to_numpy()] for name in counts}
    notes = _absent_days(frame.index)
    notes += [
        f"{name} is missing {on_days(dates)}"
        for name, dates in gaps.items()
        if len(dates) and (name != "active" or own.any())
    ]
    notes += _blank_unreported_recoveries(frame)
    if own.any():
        frame["active"] = frame["active"].where(own | frame["recovered"].notna())
    else:
        frame["active"] = _active(frame)
        notes += _judge_recoveries(frame)
    notes += [note for name in CUMULATIVE for note in _falls(frame[name].dropna(), maybe_daily)]
    if len(excess := frame.index[frame["deaths"] > frame["confirmed"]]):
        notes.append(
            f"deaths exceed confirmed cases {on_days(excess)}; do the two count the same people?"
        )
    for name in COUNTS:
        if len(negative := frame.index[frame[name].to_numpy() < 0]):
            notes.append(f"{name} is negative {on_days(negative)}; it is left as it is")
    for name in CUMULATIVE:
        if len(broken := frame.index[frame[name].to_numpy() % 1 > 0]):
            notes.append(
                f"{name} is not a whole number {on_days(broken)}; "
                "was a thousands separator saved as a decimal mark?"
            )
    frame.attrs = {"notes": notes}
    return frame


def recovered_share(frame: pd.DataFrame) -> pd.Series:
    """Recoveries as a share of the survivors among cases confirmed six weeks before, by date.

    Complete reporting gives 1 or more. Dates with under 100 such cases are left out.
    """
    earlier = frame["confirmed"].reindex(frame.index - ILLNESS, method="ffill").to_numpy()
    survivors = earlier - frame["deaths"].fillna(0)
    return (frame["recovered"] / survivors.where(survivors >= 100)).dropna()


def _active(frame: pd.DataFrame) -> pd.Series:
    return frame["confirmed"] - frame["recovered"] - frame["deaths"]


def _absent_days(dates: pd.Index) -> list[str]:
    """Gaps in a table that is otherwise daily: a lost row, or a mistyped date or name."""
    if len(dates) < 3 or dates.diff().median() > pd.Timedelta(days=1):
        return []
    absent = pd.date_range(dates[0], dates[-1]).difference(dates)
    return [f"there is no row {on_days(absent)}"] if len(absent) else []


def _blank_unreported_recoveries(frame: pd.DataFrame) -> list[str]:
    recovered = frame["recovered"]
    if recovered.max() == 0:
        ended = (frame["confirmed"] - frame["deaths"].fillna(0))[: frame.index[-1] - ILLNESS]
        if not (ended > 0).any():
            return []
        frame["recovered"] = np.nan
        return ["no recoveries are reported, so recovered and active are missing"]
    stopped = (recovered == 0) & (recovered.cummax() > 0)
    if not stopped.any():
        return []
    frame.loc[stopped, "recovered"] = np.nan
    return [
        f"recoveries are not reported (they drop to 0) {on_days(frame.index[stopped])}, "
        "so recovered and active are missing there"
    ]


def _judge_recoveries(frame: pd.DataFrame) -> list[str]:
    share = recovered_share(frame)
    if share.median() < ALMOST_NONE:
        frame["active"] = np.nan
        return ["almost no recoveries are reported, so active would mean nothing and is missing"]
    if len(lagging := share.index[share < TOO_FEW]):
        return [
            f"too few recoveries are reported {on_days(lagging)}, so active is overstated there"
        ]
    return []


def _falls(series: pd.Series, maybe_daily: bool) -> list[str]:
    falls = series.index[series.diff() < 0]
    if not len(falls):
        return []
    note = f"cumulative {series.name} falls {on_days(falls)}; the counts are left as they are"
    # A revision is rare and small, whereas daily counts fall often or end far below their peak.
    changes = (series.diff().abs() > 0).sum()
    if maybe_daily and (len(falls) > changes / 5 or series.iloc[-1] < series.max() / 2):
        note += " (if they are daily counts, read them with daily=True)"
    return [note]


def on_days(dates: pd.Index) -> str:
    """Some dates, in order, for a sentence."""
    if len(dates) == 1:
        return f"on {dates[0]:%Y-%m-%d}"
    return f"on {len(dates)} days from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
