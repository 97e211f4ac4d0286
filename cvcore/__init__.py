"""Critical values, p-values and tests for structural change.

The names here are the public interface; the modules behind them may change. Each loads on first use, so that
importing cvcore costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cvcore.distributions.avg_f import AvgF as AvgF
    from cvcore.distributions.cusum import Cusum as Cusum
    from cvcore.distributions.exp_f import ExpF as ExpF
    from cvcore.distributions.fluctuation import Fluctuation as Fluctuation
    from cvcore.distributions.moving_estimates import MovingEstimates as MovingEstimates
    from cvcore.distributions.moving_estimates import boundary_crossing as boundary_crossing
    from cvcore.distributions.nyblom import Nyblom as Nyblom
    from cvcore.distributions.post_break import PostBreak as PostBreak
    from cvcore.distributions.sup_f import SupF as SupF
    from cvcore.errors import AccuracyWarning as AccuracyWarning
    from cvcore.errors import InputError as InputError
    from cvcore.estimation.models import Likelihood as Likelihood
    from cvcore.estimation.models import Moments as Moments
    from cvcore.estimation.models import NonlinearRegression as NonlinearRegression
    from cvcore.procedures.chow import chow as chow
    from cvcore.procedures.cusum import cusum as cusum
    from cvcore.procedures.end_of_sample import end_of_sample as end_of_sample
    from cvcore.procedures.f_tests import avg_f as avg_f
    from cvcore.procedures.f_tests import exp_f as exp_f
    from cvcore.procedures.f_tests import sup_f as sup_f
    from cvcore.procedures.fluctuation import fluctuation as fluctuation
    from cvcore.procedures.moving_estimates import moving_estimates as moving_estimates
    from cvcore.procedures.nyblom import nyblom as nyblom
    from cvcore.procedures.post_break import post_break as post_break
    from cvcore.procedures.result import Result as Result
    from cvcore.studies.least_favourable import least_favourable as least_favourable

_HOMES = {
    "AvgF": "distributions.avg_f",
    "Cusum": "distributions.cusum",
    "ExpF": "distributions.exp_f",
    "Fluctuation": "distributions.fluctuation",
    "MovingEstimates": "distributions.moving_estimates",
    "boundary_crossing": "distributions.moving_estimates",
    "Nyblom": "distributions.nyblom",
    "PostBreak": "distributions.post_break",
    "SupF": "distributions.sup_f",
    "AccuracyWarning": "errors",
    "InputError": "errors",
    "Likelihood": "estimation.models",
    "Moments": "estimation.models",
    "NonlinearRegression": "estimation.models",
    "chow": "procedures.chow",
    "cusum": "procedures.cusum",
    "end_of_sample": "procedures.end_of_sample",
    "avg_f": "procedures.f_tests",
    "exp_f": "procedures.f_tests",
    "sup_f": "procedures.f_tests",
    "fluctuation": "procedures.fluctuation",
    "moving_estimates": "procedures.moving_estimates",
    "nyblom": "procedures.nyblom",
    "post_break": "procedures.post_break",
    "Result": "procedures.result",
    "least_favourable": "studies.least_favourable",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cvcore' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"cvcore.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(_HOMES)
