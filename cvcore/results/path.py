"""A series along the sample, such as the F statistic at each date."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.models import GeneralisedLinear, Model, NonlinearRegression, Regression
from cvcore.data.timeline import Timeline
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.numerics.thinning import extremes


@dataclass(frozen=True, eq=False)
class Path:
    timeline: Timeline
    # Into the timeline, one for each value.
    indices: Integers
    values: Floats
    # Where the boundary is not flat: what the critical value is multiplied by at each point.
    boundary_shape: Floats | None = None
    # Where many paths share one answer, each lists fewer points.
    most_points: int | None = None

    def _kept(self) -> Integers:
        return extremes(self.values, min(self.most_points or len(self.values), MAX_PATH_POINTS.value))

    def to_dict(self) -> dict[str, object]:
        kept = self._kept()
        indices, labels = self.indices[kept], self.timeline.labels
        if labels is not None and len(labels) < 4 * len(kept):
            labels = list(labels)
        return {
            "row": self.timeline.rows[indices],
            "label": None if labels is None else [labels[index] for index in indices.tolist()],
            # Where rows were turned round or sorted, their numbers do not tell their places in time.
            **({"place": indices + 1} if (np.diff(self.timeline.rows) < 0).any() else {}),
            "value": self.values[kept],
            **({} if self.boundary_shape is None else {"boundary_shape": self.boundary_shape[kept]}),
            "points": len(self.values),
            "thinned": len(kept) < len(self.values),
        }


@dataclass(frozen=True, eq=False)
class Series(Path):
    """A model's response in every row, as the user gave it."""

    name: str = "y"

    @classmethod
    def of(cls, model: Model | None, timeline: Timeline) -> "Series | None":
        """None where the model has no response."""
        model, rows = model.regression if isinstance(model, GeneralisedLinear) else model, np.arange(len(timeline))
        if isinstance(model, NonlinearRegression):
            return cls(timeline, rows, np.asarray(model.y, float).ravel(), name="Response")
        if not isinstance(model, Regression):
            return None
        return cls(
            timeline, rows, model.y if model.row_scales is None else model.y / model.row_scales, name=model.response
        )

    def to_dict(self) -> dict[str, object]:
        return {"name": self.name, **super().to_dict()}
