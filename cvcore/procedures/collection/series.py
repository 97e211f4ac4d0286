"""The test of one series among many."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from cvcore.data.reading import ModelData
from cvcore.data.splitting import Key
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.parameters import Text
from cvcore.errors import InputError
from cvcore.procedures.collection.sharing import Sharing
from cvcore.results.result import Result
from cvcore.simulation import work
from cvcore.simulation.sample import FEWEST_BEYOND

Outcome = Result | InputError
TestData = Callable[[ProcedureDeclaration, ModelData, Options], Result]
# A p-value from fewer draws than this beyond the statistic is too coarse to be multiplied by the number of series.
_COARSE = 2 * FEWEST_BEYOND


def reps_for(alphas: Sequence[Fraction], series: int) -> int:
    """Enough to resolve the adjusted level that is nearest to 5%, and to reach the others."""
    usual = min(alphas, key=lambda alpha: abs(alpha - 0.05))
    return 1000 * math.ceil(series * max(FEWEST_BEYOND / usual, 1 / min(alphas)) / 1000)


@dataclass(frozen=True, eq=False)
class SeriesTest:
    """What all series have in common. It goes to worker processes."""

    declaration: ProcedureDeclaration
    options: Options
    test: TestData
    # The draws that a small p-value is simulated with again. 0 where the user chose them.
    enough_reps: int
    most_points: int

    def __call__(self, key: Key, data: ModelData, *, leads: bool = False) -> Outcome:
        """One that `leads` also simulates the larger null that those after it may need."""
        try:
            # A second run then repeats none of the first one's simulations.
            with work.using(Sharing(work.current(), {}, lambda _: True)):
                result = self._run(key, data, {})
                reps, p_value = result.parameters.get("reps"), result.pvalue
                if result.method != "simulation" or not isinstance(reps, int) or reps >= self.enough_reps:
                    return result
                is_coarse = p_value is not None and p_value * (reps + 1) <= _COARSE
                if is_coarse or (leads and result.parameters.get("null") in ("finite-sample", "asymptotic")):
                    finer = self._run(key, data, {self.declaration.p_value_reps: self.enough_reps})
                    return finer if is_coarse else result
                return result
        except InputError as error:
            return InputError(str(error), error.parameter)
        except (ArithmeticError, np.linalg.LinAlgError):
            return InputError("The computation broke down on this series. Look for extreme or repeated values.")

    def _run(self, key: Key, data: ModelData, changes: Mapping[str, object]) -> Result:
        given = self.options.given
        terms = [each.name for each in self.declaration.parameters if isinstance(each, Text) and each.name in given]
        own = {**given, **{name: key.fill(given[name]) for name in terms}, **changes}
        result = self.test(self.declaration, data, Options(own, *self.options.maps[1:]))
        if math.isnan(result.statistic):
            raise ArithmeticError
        details = {
            name: replace(value, most_points=self.most_points) if hasattr(value, "most_points") else value
            for name, value in result.details.items()
        }
        return replace(result, details=details)
