"""Many series as one piece of work, whose blocks run on any core or on a cluster."""

import json
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.data.reading import ModelData
from cvcore.data.splitting import Key
from cvcore.errors import InputError
from cvcore.procedures.collection.series import Outcome, SeriesTest
from cvcore.procedures.collection.sharing import Sharing
from cvcore.results.collection import error_body
from cvcore.results.result import StoredResult
from cvcore.simulation import work
from cvcore.simulation.work import State, Work


@dataclass(frozen=True, eq=False)
class Block:
    """Some series of one group, with the simulations that they share."""

    test: SeriesTest
    # By their places in the collection.
    series: Mapping[int, tuple[Key, ModelData]]
    known: Mapping[str, State]
    keeps: Callable[[Work], bool]
    seconds: float
    # JSON can be stored as a checkpoint. The library wants the results themselves, with a frame's own labels.
    as_json: bool

    def __call__(self) -> State:
        found = np.empty(len(self.series), object)
        with work.using(Sharing(work.current(), self.known, self.keeps)):
            for at, series in enumerate(self.series.values()):
                work.report()
                found[at] = self.test(*series)
        if self.as_json:
            bodies = [error_body(each) if isinstance(each, InputError) else each.to_dict() for each in found]
            found = np.frombuffer(zlib.compress(json.dumps(bodies).encode(), 1), np.uint8)
        return {self._name: found}

    def outcomes(self, state: State) -> dict[int, Outcome]:
        found = state[self._name]
        if not self.as_json:
            return dict(zip(self.series, found, strict=True))
        return {
            place: StoredResult.of(body) if "test" in body else InputError(body["detail"], body.get("parameter"))
            for place, body in zip(self.series, json.loads(zlib.decompress(found.tobytes())), strict=True)
        }

    @property
    def _name(self) -> str:
        return f"from_{min(self.series)}"


@dataclass(frozen=True, eq=False)
class Blocks:
    parts: Sequence[Block]
    request_id: str | None

    @property
    def identity(self) -> Mapping[str, object] | None:
        layout = [list(part.series) for part in self.parts]
        return None if self.request_id is None else {"collection": self.request_id, "blocks": layout}

    @property
    def blocks(self) -> int:
        return len(self.parts)

    @property
    def seconds(self) -> float:
        return sum(part.seconds for part in self.parts)

    def start(self) -> State:
        return {}

    def only(self, index: int) -> Block:
        return self.parts[index]

    def run_block(self, index: int) -> State:
        return self.parts[index]()

    def merge(self, state: State, part: State) -> State:
        return state | part
