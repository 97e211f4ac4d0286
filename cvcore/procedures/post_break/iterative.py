"""The 142 subsample fits of a model that is solved by iteration, each starting from a neighbour's estimate.

A first pass goes out from the full sample through every tenth split, on each side. A second pass fills in the splits
between those, in fourteen routes that can run side by side.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.estimator import Estimator, Fit
from cvcore.estimation.prewhitening import Prewhitening
from cvcore.procedures.post_break.declaration import POST_BREAK
from cvcore.procedures.post_break.subsamples import Estimated, Subsamples, around_break
from cvcore.simulation.work import State, run

_STRIDE = 10
# Indices into `Subsamples.rows`: for each side, from the longest subsample to the shortest.
_SIDES = np.stack((np.arange(len(PERCENTS))[::-1], len(PERCENTS) + np.arange(len(PERCENTS))))


@dataclass(frozen=True, eq=False)
class WarmStartedFits:
    """A block fits the subsamples in one row of `routes`, in turn. It keeps the parameters and one variance."""

    estimator: Estimator
    subsamples: Subsamples
    column: int
    covariance: Covariance
    prewhitening: Prewhitening | None
    routes: Integers
    # Where each route starts. None for the full sample's estimate.
    starts: Floats | None = None

    @property
    def identity(self) -> Mapping[str, object] | None:
        if self.estimator.identity is None:
            return None
        routes = fingerprint(self.subsamples.splits, self.routes, np.empty(0) if self.starts is None else self.starts)
        settings = {"estimator": self.estimator.identity, "column": self.column, **self.covariance.parameters}
        return {**POST_BREAK.algorithm.identity(), "routes": routes, **settings}

    @property
    def blocks(self) -> int:
        return len(self.routes)

    @property
    def seconds(self) -> float:
        return self.routes.size * self.estimator.cost_per_fit

    def start(self) -> State:
        return {"fits": np.empty((0, self.routes.shape[1], len(self.estimator.parameter_names) + 1))}

    def run_block(self, index: int) -> Floats:
        parameters = self.estimator.fit().parameters if self.starts is None else self.starts[index]
        subsamples, fits = self.subsamples.rows, []
        for rows in (subsamples[stop] for stop in self.routes[index]):
            fit = self.estimator.fit(rows, parameters, self.subsamples.name(rows))
            parameters = fit.parameters
            fits.append((*parameters, self._variance(fit)))
        return np.array(fits)

    def _variance(self, fit: Fit) -> float:
        if self.prewhitening:
            return self.prewhitening.variance(fit.terms(self.column), len(fit.parameters), self.covariance)
        if self.covariance.is_moving_sum:
            return float(fit.covariance(self.covariance)[self.column, self.column])
        return float(self.covariance.long_run_sum(fit.terms(self.column)[:, None])[0, 0])

    def merge(self, state: State, part: Floats) -> State:
        return {"fits": np.concatenate((state["fits"], part[None]))}


def iterative_estimates(estimator: Estimator, column: int, subsamples: Subsamples, covariance: Covariance) -> Estimated:
    fits = _fit_all(estimator, column, subsamples, replace(covariance, prewhiten=False), None)
    if covariance.prewhiten:
        parts = subsamples.rows
        sides = (
            estimator.fit(parts[i], fits[i, :-1], subsamples.name(parts[i])) for i in around_break(fits[:, column])
        )
        before, after = (side.terms(column) for side in sides)
        prewhitening = Prewhitening.around_break(before, after, subsamples.side == "pre")
        fits = _fit_all(estimator, column, subsamples, covariance, prewhitening)
    for rows, variance in zip(subsamples.rows, fits[:, -1], strict=True):
        if not 0 < variance < np.inf:
            raise InputError(
                f"{quoted(estimator.parameter_names[column])} has no usable variance on {subsamples.name(rows)}: "
                f"it is {variance:g}. Check that the data vary there and that the model does not fit them perfectly."
            )
    return Estimated.from_fits(fits[:, [column, -1]])


def _fit_all(
    estimator: Estimator, column: int, subsamples: Subsamples, covariance: Covariance, prewhitening: Prewhitening | None
) -> Floats:
    fits = np.empty((_SIDES.size, len(estimator.parameter_names) + 1))
    anchors, stretches = _SIDES[:, ::_STRIDE], _SIDES[:, :-1].reshape(-1, _STRIDE)
    work = WarmStartedFits(estimator, subsamples, column, covariance, prewhitening, anchors)
    fits[anchors] = run(work)["fits"]
    starts, between = fits[stretches[:, 0], :-1], stretches[:, 1:]
    fits[between] = run(replace(work, routes=between, starts=starts))["fits"]
    return fits
