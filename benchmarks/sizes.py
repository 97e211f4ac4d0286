"""How often sup-F rejects at 5% on simulated series, beside strucchange: python -m benchmarks.sizes [SERIES]."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import cvcore
from tests.simulated_series import DESIGNS, rejection_rate, results, series
from tests.support import run_r

# strucchange refits the model and its covariance at every date, so its HAC test gets only a part of the series.
_SERIES_WITH_HAC, _DESIGNS_WITH_HAC = 100, list(DESIGNS)[:3]
_STRUCCHANGE = """
suppressMessages(library(strucchange))
all <- read.csv("{file}")
rejects <- function(d, ...) sctest(Fstats(y ~ ., data = d, from = 0.15, ...))$p.value <= 0.05
each <- split(all[names(all) != "series"], all$series)
hac <- sapply(head(each, {few}), rejects, vcov. = function(m, ...) sandwich::NeweyWest(m, lag = 4, prewhite = FALSE))
cat("[", toString(c(mean(sapply(each, rejects)), if (length(hac)) mean(hac))), "]")
"""
_DOUBTS = {"autocorrelated-errors", "heteroskedastic-errors", "persistent-series", "lagged-response"}


def of_cvcore(name: str, count: int) -> list[float]:
    default = list(results(cvcore.sup_f, name, count))
    rejected = np.array([each.pvalue <= 0.05 for each in default])
    warned = np.array([any(notice.code in _DOUBTS for notice in each.warnings) for each in default])
    others = (rejection_rate(cvcore.sup_f, name, count, **each) for each in ({"null": "sieve"}, {"covariance": "hac"}))
    return [rejected.mean(), (rejected & ~warned).mean(), *others]


def of_strucchange(name: str, count: int) -> list[float]:
    frames = [pd.DataFrame(data).assign(series=number) for number, data in enumerate(series(name, count))]
    if "lag(" in DESIGNS[name].formula:
        frames = [frame.assign(lagged=frame["y"].shift()).dropna() for frame in frames]
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(frames).to_csv(file := Path(folder, "series.csv"), index=False)
        rates: list[float] = run_r(_STRUCCHANGE.format(file=file, few=_SERIES_WITH_HAC * (name in _DESIGNS_WITH_HAC)))
    return rates


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    print("| Series | Default | Default, with no warning | `null=sieve` | `covariance=hac` | strucchange | With HAC |")
    print("|" + " --- |" * 7)
    for name in DESIGNS:
        # With a lag of y, each of the sieve's draws is a whole test.
        own = count // 3 if "lag(" in DESIGNS[name].formula else count
        rates = of_cvcore(name, own) + of_strucchange(name, own)
        cells = [f"{rate:.0%}" for rate in rates] + [""] * (name not in _DESIGNS_WITH_HAC)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
