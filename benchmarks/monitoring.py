"""The monitor's false alarms and delays, beside strucchange's mefp: python -m benchmarks.monitoring [SERIES]."""

import sys

import numpy as np

from tests.watched_series import HISTORY, STABLE, alarm_rows, by_mefp, series, shifted

_BREAKS = (100, 130, 150, 200)


def false_alarms(count: int) -> None:
    print("| Series | cvcore | `mefp` |", "| --- | --- | --- |", sep="\n")
    for name, design in STABLE.items():
        data = series(name, count)
        theirs = f"{np.isfinite(by_mefp(design.in_r, data)).mean():.1%}" if design.in_r else ""
        print(f"| {name} | {np.isfinite(alarm_rows(design.call, data)).mean():.1%} | {theirs} |", flush=True)


def delays(count: int) -> None:
    print("", "| Break after row | `horizon=5` | `horizon=3` | `gamma=0.45` | `gamma=0` | `mefp` |", sep="\n")
    print("|" + " --- |" * 6)
    for last in _BREAKS:
        data = shifted(last, count)
        settings = ({"horizon": 5}, {"horizon": 3}, {"horizon": 5, "gamma": 0.45}, {"horizon": 5, "gamma": 0})
        found = [*(alarm_rows({"y": "y ~ 1", **each}, data) for each in settings), by_mefp("y ~ 1", data)]
        print(f"| {last} |", *(f"{np.median(rows[rows > last] - last):g} |" for rows in found), flush=True)


if __name__ == "__main__":
    print(f"A history of {HISTORY} rows.\n")
    for table in (false_alarms, delays):
        table(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
