"""What the samplers of limit laws share: an identity from their fields, and draws in batches that fit the cache."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.algorithms import Algorithm

WIDTH = 512


@dataclass(frozen=True)
class LimitSampler(ABC):
    algorithm: ClassVar[Algorithm]
    shared: ClassVar[bool] = True

    @property
    def identity(self) -> Mapping[str, object]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        exact = {name: str(value) if isinstance(value, Fraction) else value for name, value in values.items()}
        return {**self.algorithm.identity(), **exact}

    @property
    @abstractmethod
    def cost_per_draw(self) -> float: ...

    @abstractmethod
    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats: ...


def in_batches(fill: Callable[[Floats], None], count: int, width: int = WIDTH) -> Floats:
    draws = np.empty(count)
    for start in range(0, count, width):
        fill(draws[start : start + width])
    return draws
