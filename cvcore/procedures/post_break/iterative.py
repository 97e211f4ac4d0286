"""The 142 subsample fits of a model that is solved by iteration, each starting from a neighbour's estimate.

A first pass goes out from the full sample through every tenth split, on each side. A second pass fills in the splits
between those, in fourteen routes that can run side by side.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.estimator import Estimator
from cvcore.procedures.post_break.declaration import POST_BREAK
from cvcore.procedures.post_break.subsamples import Estimated, Subsamples
from cvcore.simulation.work import State, run

_STRIDE = 10
# Indices into `Subsamples.rows`: for each side, from the longest subsample to the shortest.
_SIDES = np.stack((np.arange(len(PERCENTS))[::-1], len(PERCENTS) + np.arange(len(PERCENTS))))


@dataclass(frozen=True, eq=False)
class WarmStartedFits:
    """A block fits the subsamples in one row of `routes`, in turn. It keeps all parameters and their variances."""

    estimator: Estimator
    subsamples: Subsamples
    covariance: Covariance
    routes: Integers
    # Where each route starts. None for the full sample's estimate.
    starts: Floats | None = None

    @property
    def identity(self) -> Mapping[str, object] | None:
        if self.estimator.identity is None:
            return None
        routes = fingerprint(self.subsamples.splits, self.routes, np.empty(0) if self.starts is None else self.starts)
        settings = {"estimator": self.estimator.identity, **self.covariance.parameters}
        return {**POST_BREAK.algorithm.identity(), "routes": routes, **settings}

    @property
    def blocks(self) -> int:
        return len(self.routes)

    @property
    def seconds(self) -> float:
        return self.routes.size * self.estimator.cost_per_fit

    def start(self) -> State:
        return {"fits": np.empty((0, self.routes.shape[1], 2, len(self.estimator.parameter_names)))}

    def run_block(self, index: int) -> Floats:
        parameters = self.estimator.fit().parameters if self.starts is None else self.starts[index]
        subsamples, fits = self.subsamples.rows, []
        for rows in (subsamples[stop] for stop in self.routes[index]):
            fit = self.estimator.fit(rows, parameters, self.subsamples.name(rows))
            parameters = fit.parameters
            fits.append((parameters, np.diag(fit.covariance(self.covariance))))
        return np.array(fits)

    def merge(self, state: State, part: Floats) -> State:
        return {"fits": np.concatenate((state["fits"], part[None]))}


def iterative_estimates(estimator: Estimator, column: int, subsamples: Subsamples, covariance: Covariance) -> Estimated:
    fits = np.empty((_SIDES.size, 2, len(estimator.parameter_names)))
    anchors, stretches = _SIDES[:, ::_STRIDE], _SIDES[:, :-1].reshape(-1, _STRIDE)
    fits[anchors] = run(WarmStartedFits(estimator, subsamples, covariance, anchors))["fits"]
    starts, between = fits[stretches[:, 0], 0], stretches[:, 1:]
    fits[between] = run(WarmStartedFits(estimator, subsamples, covariance, between, starts))["fits"]
    for rows, variance in zip(subsamples.rows, fits[:, 1, column], strict=True):
        if not 0 < variance < np.inf:
            raise InputError(
                f"{quoted(estimator.parameter_names[column])} has no usable variance on {subsamples.name(rows)}: "
                f"it is {variance:g}. Check that the data vary there and that the model does not fit them perfectly."
            )
    return Estimated.from_fits(fits[:, :, column])
