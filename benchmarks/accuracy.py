"""Measure the exact laws' errors, set them beside other sources, and rewrite the tables of docs/accuracy.md.

Run `python -m benchmarks.accuracy`. It needs R with strucchange, and gretl.
"""

import math
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import cvcore
from benchmarks import second_methods as second
from cvcore import AvgF, Cusum, ExpF, Fluctuation, MovingEstimates, Nyblom, SupF
from cvcore.digits import with_error
from cvcore.distributions.limit_law import LimitLaw

PAGE = Path(__file__).parent.parent / "docs" / "accuracy.md"
REPS = 400_000

Row = Sequence[object]
# A law, and a second method for its two tails at a statistic.
Case = tuple[LimitLaw, Callable[[float], second.Pair]]


def sup_f_cases() -> Iterator[Case]:
    ranges = (("0.001", "0.999"), ("0.15", "0.85"), ("0.03", "0.6"), ("0.49", "0.51"))
    for k, (start, end) in product((1, 7, 60, 500), ranges):
        law = SupF(k, trim_from=start, trim_to=end)
        yield law, partial(second.sup_f_many_digits, k, Fraction(start), Fraction(end))


def avg_f_cases() -> Iterator[Case]:
    ranges = ((0, 1), (0.001, 0.999), (0.15, 0.85), (0.03, 0.6), (0.45, 0.55))
    for k, (start, end), weights in product((1, 7, 500), ranges, ("uniform", "nyblom")):
        law = AvgF(k, trim_from=start, trim_to=end, weights=weights)
        yield law, partial(second.avg_f_determinant, k, start, end, weights=weights)


def exp_f_cases() -> Iterator[Case]:
    for k, c in product((1, 3, 10), (0.1, 1, math.inf)):
        yield ExpF(k, trim_from=0.15, trim_to=0.7, c=c), partial(second.exp_f_splitting, k, 0.15, 0.7, c)


def exp_f_limit_cases() -> Iterator[Case]:
    """Where Exp-F becomes another law, which its solver knows nothing of."""

    def tails(law: LimitLaw, scale: float, origin: float, x: float) -> second.Pair:
        return law.sf(scale * x + origin), law.cdf(scale * x + origin)

    for k in (1, 20, 500):
        yield ExpF(k, trim=0.001, c=1e-12), partial(tails, AvgF(k, trim=0.001), 2e12, k)
        yield ExpF(k, trim="0.49999999999999"), partial(tails, SupF(k, trim=0.5), 2, 0)


def wide_window_cases() -> Iterator[Case]:
    for h in (0.55, 0.75, 0.99):
        yield MovingEstimates(h=h), partial(lambda h, x: second.band_both_ends(-x, x, h), h)


def error_row(name: str, method: str, cases: Iterable[Case], alphas: Sequence[float]) -> Row:
    """The largest relative gap between two methods' p-values, and the largest uncertainty that cvcore reported."""
    gaps, reported = [], []
    for law, tails in cases:
        for x in law.isf(alphas).tolist():
            (estimate,) = law.p_values(x)
            gaps.append(abs(estimate.value / tails(x)[0] - 1))
            reported.append((estimate.uncertainty or 0) / estimate.value)
    return name, method, len(gaps), f"{min(alphas):g}", f"{np.max(gaps):.0e}", f"{max(reported):.0e}"


def errors() -> Iterator[Row]:
    everywhere, near, ks = (0.999, 0.5, 0.05, 1e-9, 1e-299), (0.9, 0.05, 1e-4, 1e-9), (1, 7, 500)
    yield "Law", "Second method", "Points", "Least p", "Largest gap", "Largest reported uncertainty"
    yield error_row("sup-F", "Kummer's functions in 60 digits", sup_f_cases(), everywhere)
    yield error_row("Avg-F", "Fredholm determinant from its ODE", avg_f_cases(), (*near, 1e-60))
    nyblom = [(Nyblom(k), partial(second.nyblom_determinant, k)) for k in ks]
    yield error_row("Nyblom", "Fredholm determinant from its ODE", nyblom, (*near, 1e-60))
    yield error_row("Exp-F, k ≤ 10", "Operator splitting on an even grid", exp_f_cases(), (0.9, 0.05, 1e-5))
    yield error_row("Exp-F, k ≤ 500", "Its limits: Avg-F and χ²", exp_f_limit_cases(), near)
    half = [(MovingEstimates(k), partial(second.half_window_many_digits, k)) for k in ks]
    yield error_row("ME, h = 1/2", "One series in 340 digits", half, everywhere)
    yield error_row("ME, h > 1/2", "Double integral over both ends", wide_window_cases(), (0.999, 0.5, 0.05, 0.01))
    fluctuation = [(Fluctuation(k), partial(second.fluctuation_many_digits, k)) for k in ks]
    yield error_row("Fluctuation", "Jacobi's theta function in 340 digits", fluctuation, everywhere)
    yield error_row("CUSUM", "One series in 60 to 340 digits", [(Cusum(), second.cusum_many_digits)], everywhere)


def strucchange(calls: Iterable[str]) -> list[float]:
    script = "library(strucchange)\n" + "".join(f"cat(strucchange:::{call}, '\\n')\n" for call in calls)
    output = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in output.split()]


def gretl(call: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "call.inp")
        script.write_text(f'printf "answer %g\\n", {call}\n')
        output = subprocess.run(["gretlcli", "-b", script], capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"^answer (\S+)", output, re.MULTILINE)[0])


def other_software() -> Iterator[Row]:
    yield "Law", "k", "Statistic", "cvcore", "strucchange", "gretl"
    rows = []
    for name, kind, make in (("sup-F", "supF", SupF), ("Avg-F", "aveF", AvgF), ("Exp-F", "expF", ExpF)):
        for k, alpha in ((1, 0.05), (5, 0.05), (20, 0.05), (60, 0.05), (2, 1e-6)):
            x = make(k).isf(alpha)
            by_gretl = f"{gretl(f'qlrpval({x}, {k}, 0.15, 0.85)'):.3g}" if make is SupF else ""
            rows.append((name, k, x, alpha, f"pvalue.Fstats({x}, '{kind}', {k}, 0.15)", by_gretl))
    for k, alpha in ((1, 0.05), (6, 0.05), (20, 0.05), (2, 1e-6)):
        x = MovingEstimates(k).isf(alpha)
        call = f"pvalue.efp({x}, 'Brownian bridge increments', FALSE, h=0.5, k={k})"
        rows.append(("ME, h = 1/2", k, x, alpha, call, ""))
    for (name, k, x, alpha, _, by_gretl), by_r in zip(rows, strucchange(row[4] for row in rows), strict=True):
        yield name, k, f"{x:.4f}", f"{alpha:g}", f"{by_r:.3g}", by_gretl


def five_percent(law: LimitLaw) -> str:
    (estimate,) = law.critical_values(0.05)
    return with_error(estimate.value, estimate.uncertainty, law.method)


def printed_tables() -> Iterator[Row]:
    yield "5% point of", "Source", "Printed", "cvcore", "With"
    sup_f = "sup-F, k = 1, 15% trimming"
    yield sup_f, "Bai and Perron (2003)", "8.58", five_percent(SupF(1, grid=1000, reps=REPS)), "`grid=1000`"
    yield sup_f, "Andrews (2003)", "8.68", five_percent(SupF(1, grid=3600, reps=REPS)), "`grid=3600`"
    yield sup_f, "Estrella (2003)", "8.86", five_percent(SupF(1)), ""
    two_breaks = five_percent(SupF(1, breaks=2, scale="per-break"))
    yield "The same, two breaks", "Bai and Perron (2003)", "7.22", two_breaks, "`breaks=2&scale=per-break`"
    yield "Nyblom's L, k = 1", "Hansen (1992)", "0.470", five_percent(Nyblom()), ""
    yield "ME, k = 1, h = 1/2", "Chu, Hornik and Kuan", "1.51151", five_percent(MovingEstimates()), ""


def sample_sizes() -> Iterator[Row]:
    yield "Rows", "sup-F", "sup-F, `grid` = rows", "Avg-F", "Exp-F"
    for rows in (40, 100, 400, 2000):
        y, constant = np.random.default_rng(0).standard_normal(rows), np.ones((rows, 1))
        sup_f, avg_f, exp_f = (
            test(y, constant, null="finite-sample", alpha=0.05, reps=REPS).critical_values[0].critical_value
            for test in (cvcore.sup_f, cvcore.avg_f, cvcore.exp_f)
        )
        yield rows, *(f"{each:.2f}" for each in (sup_f, SupF(1, grid=rows, reps=REPS).isf(0.05), avg_f, exp_f))
    yield "Limit", *(f"{make(1).isf(0.05):.2f}" for make in (SupF, SupF, AvgF, ExpF))


def markdown(rows: Iterable[Row]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *body))


def main() -> None:
    for table in (errors, other_software, printed_tables, sample_sizes):
        text, marker = markdown(table()), f"<!-- {table.__name__} -->\n"
        print(text, flush=True)
        before, after = PAGE.read_text(encoding="utf-8").split(marker)
        PAGE.write_text(before + marker + text + re.sub(r"\A(\|.*\n)*", "", after), encoding="utf-8")


if __name__ == "__main__":
    main()
