"""Seeded series of 300 rows for the monitor, and its alarms on them beside strucchange's."""

import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cvcore.data.reading import read_model
from cvcore.procedures.monitor.declaration import MONITOR
from cvcore.procedures.monitor.procedure import MonitorTest
from tests.simulated_series import arma
from tests.support import run_r

HISTORY, ROWS = 100, 300


class Design(NamedTuple):
    call: dict
    draw: Callable[[np.random.Generator], dict]
    # Its formula for mefp, which takes only linear regressions.
    in_r: str | None


def linear(formula, draw):
    in_r = formula.replace("lag(y, 1)", "c(0, head(y, -1))").replace("trend", "seq_along(y)")
    return Design({"y": formula}, draw, in_r)


def mean(*ar, formula="y ~ 1"):
    return linear(formula, lambda rng: {"y": arma(rng, *ar, rows=ROWS)})


def on_x(x_ar, error_ar, spread=False):
    def draw(rng):
        x = arma(rng, x_ar, rows=ROWS)
        return {"y": arma(rng, error_ar, rows=ROWS) * (abs(x) if spread else 1), "x": x}

    return linear("y ~ x", draw)


def choices(rng):
    x = rng.normal(size=(3, ROWS))
    return {"y": 1 * (rng.logistic(size=ROWS) < x[0] / 2), "a": x[0], "b": x[1], "c": x[2]}


STABLE = {
    "Independent errors": mean(),
    "AR(1) errors, 0.5": mean(0.5),
    "The same, on a regressor": on_x(0.5, 0.5),
    "The same, on a trend": mean(0.5, formula="y ~ trend"),
    "AR(1) errors, 0.8": mean(0.8),
    "AR(2) errors, 0.4 and 0.25": mean(0.4, 0.25),
    "A lag of y, 0.9": mean(0.9, formula="y ~ lag(y, 1)"),
    "t(3) errors": linear("y ~ 1", lambda rng: {"y": rng.standard_t(3, ROWS)}),
    "AR 0.3, spread follows a regressor": on_x(0.5, 0.3, spread=True),
    "AR 0.3, on a random walk": on_x(1.0, 0.3),
    "A logit with four coefficients": Design({"y": "y ~ a + b + c", "family": "logit"}, choices, None),
}


def series(name, count):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return [STABLE[name].draw(rng) for _ in range(count)]


def shifted(last, count):
    """Independent errors, whose mean rises by a standard deviation after row `last`."""
    return [{"y": each["y"] + (np.arange(ROWS) >= last)} for each in series("Independent errors", count)]


def alarm_rows(call, all_data):
    """Infinite for none. It leaves out the rest of the answer, which takes longer than the alarm."""
    options, rows = {"history": HISTORY, "horizon": 3, "reps": 199, **call}, []
    formula, fields = options.pop("y"), {"family": options.pop("family", None)}
    for seed, data in enumerate(all_data):
        model = read_model(formula, data=data, fields=fields, columns={}, accepts=MONITOR.models).model
        alarm = MonitorTest(MONITOR, model, MONITOR.options({**options, "seed": seed})).alarm
        rows.append(alarm.row if alarm else np.inf)
    return np.array(rows)


def by_mefp(formula, all_data):
    with tempfile.TemporaryDirectory() as folder:
        frames = (pd.DataFrame(data).assign(series=number) for number, data in enumerate(all_data))
        pd.concat(frames).to_csv(file := Path(folder, "series.csv"), index=False)
        rows = run_r(f"""
            suppressMessages(library(strucchange))
            all <- read.csv("{file}")
            alarm <- function(d) {{
              watch <- mefp({formula}, data = d[1:{HISTORY}, ], type = "OLS-CUSUM", alpha = 0.05)
              monitor(watch, data = d, verbose = FALSE)$breakpoint
            }}
            rows <- sapply(split(all, all$series), alarm)
            cat("[", paste(ifelse(is.na(rows), 0, rows), collapse = ","), "]")
        """)
    return np.array([row or np.inf for row in rows])
