"""Named limits on the size of a problem. The service sets each from the variable CVCORE_<NAME>."""

from dataclasses import dataclass, field

from cvcore.errors import InputError

LIMITS: dict[str, "Limit"] = {}


@dataclass
class Limit:
    name: str
    default: int
    help: str
    value: int = field(init=False)

    def __post_init__(self) -> None:
        self.value = self.default
        LIMITS[self.name] = self

    def check(self, amount: float, what: str, way_out: str, parameter: str | None = None) -> None:
        """Refuse `amount` of `what`, such as "partitions", where it is past the limit."""
        if amount > self.value:
            raise InputError(
                f"{amount:,.0f} {what} are past the limit of {self.value:,} (CVCORE_{self.name.upper()}). {way_out}",
                parameter,
            )


MAX_PATH_POINTS = Limit(
    "max_path_points", 20_000, "Points of a path in an answer's details. A longer path is thinned, extremes kept."
)
MAX_SIDE_SIEVE_SECONDS = Limit(
    "max_side_sieve_seconds",
    60,
    "Estimated seconds for the sieve p-value that a failed check adds. Past it, the warning comes alone.",
)
