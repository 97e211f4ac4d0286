"""The algorithms that laws and tests share, with their versions. A test's own stands in its declaration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Algorithm:
    """Raise `version` whenever the numbers change: stored answers keep their ids, and new ones get others."""

    name: str
    version: int = 1
    # All others whose numbers can enter its own.
    uses: tuple["Algorithm", ...] = ()

    def versions(self) -> dict[str, int]:
        """Its own, and those of all behind it."""
        return {name: version for each in self.uses for name, version in each.versions().items()} | {
            self.name: self.version
        }

    def identity(self, key: str = "algorithm") -> dict[str, object]:
        """What an id must depend on. First versions are left out, so that declaring a use changes no id."""
        raised = {name: version for name, version in self.versions().items() if version > 1 and name != self.name}
        return {key: self.name, "version": self.version, **({"uses": raised} if raised else {})}


# Formulas, dummies and missing values; and the estimators with their covariances.
DATA = Algorithm("model-matrices", 2)
ESTIMATION = Algorithm("estimators", uses=(DATA,))

# The generator, the blocks and the summary of the draws.
SIMULATION = Algorithm("seeded-blocks")
FINITE_SAMPLE = Algorithm("finite-sample", uses=(SIMULATION,))
WILD_BOOTSTRAP = Algorithm("wild-bootstrap", uses=(SIMULATION,))
SIEVE = Algorithm("sieve", uses=(SIMULATION,))
# What the option `null` can choose, beside a limit law.
NULLS = (FINITE_SAMPLE, WILD_BOOTSTRAP, SIEVE)
SCORE_PROCESS = Algorithm("score-process", uses=(ESTIMATION,))

FIRST_PASSAGE = Algorithm("first-passage")
SADDLE_POINT = Algorithm("eigenvalue-saddle-point")
FEYNMAN_KAC = Algorithm("feynman-kac", uses=(FIRST_PASSAGE,))
BOUNDARY_CROSSING = Algorithm("boundary-crossing-series")
KOLMOGOROV = Algorithm("kolmogorov-series")
LINEAR_BOUNDARY = Algorithm("linear-boundary-series")
POWER_BOUNDARY = Algorithm("fortet-collocation")
BREAK_DATE = Algorithm("argmax-closed-form")

SIMULATED_WALD = Algorithm("simulated-wald-limit", uses=(SIMULATION,))
SIMULATED_SEQUENTIAL = Algorithm("simulated-sequential-f", uses=(SIMULATED_WALD,))
SIMULATED_DOUBLE_MAXIMUM = Algorithm("simulated-double-maximum", uses=(SIMULATED_WALD,))
SIMULATED_MOVING_ESTIMATES = Algorithm("simulated-moving-estimates", uses=(SIMULATION,))
SIMULATED_FLUCTUATION = Algorithm("simulated-fluctuation", uses=(SIMULATION,))
SIMULATED_CUSUM = Algorithm("simulated-cusum", uses=(SIMULATION,))
SIMULATED_NYBLOM = Algorithm("simulated-nyblom", uses=(SIMULATION,))
SIMULATED_MONITOR = Algorithm("simulated-monitor", uses=(SIMULATION,))
POST_BREAK_CALIBRATION = Algorithm("post-break-calibration", uses=(SIMULATION,))
