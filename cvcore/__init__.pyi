from .data.models import Likelihood as Likelihood
from .data.models import Moments as Moments
from .data.models import NonlinearRegression as NonlinearRegression
from .distributions.avg_f import AvgF as AvgF
from .distributions.cusum import Cusum as Cusum
from .distributions.exp_f import ExpF as ExpF
from .distributions.fluctuation import Fluctuation as Fluctuation
from .distributions.moving_estimates import MovingEstimates as MovingEstimates
from .distributions.moving_estimates import boundary_crossing as boundary_crossing
from .distributions.nyblom import Nyblom as Nyblom
from .distributions.post_break import PostBreak as PostBreak
from .distributions.sup_f import SupF as SupF
from .errors import AccuracyWarning as AccuracyWarning
from .errors import InputError as InputError
from .procedures.chow.procedure import chow as chow
from .procedures.end_of_sample.procedure import end_of_sample as end_of_sample
from .procedures.f_tests.procedure import avg_f as avg_f
from .procedures.f_tests.procedure import exp_f as exp_f
from .procedures.f_tests.procedure import sup_f as sup_f
from .procedures.fluctuation_tests.cusum import cusum as cusum
from .procedures.fluctuation_tests.fluctuation import fluctuation as fluctuation
from .procedures.fluctuation_tests.moving_estimates import moving_estimates as moving_estimates
from .procedures.fluctuation_tests.nyblom import nyblom as nyblom
from .procedures.post_break.procedure import post_break as post_break
from .procedures.result import Result as Result
from .studies.least_favourable import least_favourable as least_favourable

__version__: str
