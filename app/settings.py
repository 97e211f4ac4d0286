"""Settings, each read from the variable CVCORE_<NAME>."""

import os
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module

from platformdirs import user_data_path
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import ReadOnlyStore
from cvcore.declarations.limits import LIMITS, Limit
from cvcore.declarations.parameters import Integer
from cvcore.errors import InputError

PREFIX = "CVCORE_"
_MODULES_WITH_LIMITS = (
    "cvcore.declarations.registry",
    "cvcore.declarations.model",
    "cvcore.studies.declaration",
    "app.datasets.declarations",
)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    database_url: str | None = Field(
        default=None, description="A sqlite:/// or postgresql:// URL. Without it, SQLite in the user's data folder."
    )
    job_workers: int | None = Field(default=None, ge=1, description="Cores for computing. Without it, all of them.")
    dask_scheduler: str | None = Field(
        default=None, description="A Dask scheduler's address. Long work then runs there."
    )
    api_key: str | None = Field(default=None, description="The key that commands send with --server.")
    public_lookups: bool = Field(default=False, description="Answer GET lookups and tables without a key.")
    allow_no_key: bool = Field(
        default=False, description="Answer beyond loopback though no key exists, as --allow-no-key."
    )
    root_path: str | None = Field(
        default=None,
        pattern=r"^(/[A-Za-z0-9_.~@-]+)*/?$",
        description="The prefix under which a proxy serves cvcore, such as /cvcore, as --root-path.",
    )
    compile_at_start: bool = Field(default=True, description="Have `serve` compile the common kernels as it starts.")
    log_requests: bool = Field(default=True, description="Log one line for each request.")

    requests_per_minute: int = Field(default=6_000, ge=1, description="Requests of one key, in each server process.")
    jobs_per_key: int = Field(default=32, ge=1, description="Queued and running jobs of one key.")
    storage_per_key: int = Field(
        default=5 * 2**30, ge=1, description="Bytes of one key's data sets, and all made from them."
    )
    max_cost_seconds: float = Field(
        default=4 * 3600, gt=0, description="Estimated seconds on one core, for one request."
    )
    max_public_cost_seconds: float = Field(default=120, gt=0, description="The same for a public lookup.")
    max_table_cells: int = Field(default=10_000, ge=1, description="Values in one table or one lookup.")
    max_batch_requests: int = Field(default=5_000, ge=1, description="Requests in one batch.")

    job_time_limit_seconds: float = Field(default=6 * 3600, gt=0, description="Running time after which a job fails.")
    job_lease_seconds: float = Field(
        default=12, ge=1, description="Silence after which another server takes over a job."
    )
    job_max_crashes: int = Field(
        default=5, ge=1, description="Crashes in a row, with no progress, after which a job fails."
    )
    jobs_per_server: int = Field(default=16, ge=1, description="Long jobs that share one server process. Others queue.")

    def store_url(self) -> str:
        from app.store.sqlite import sqlite_url

        if self.database_url:
            return self.database_url
        # With no home, older releases of platformdirs give a relative path that starts with "~".
        with suppress(RuntimeError):
            if (folder := user_data_path("cvcore", appauthor=False)).is_absolute():
                return sqlite_url(folder / "cvcore.db")
        raise ReadOnlyStore("This user has no home to keep the store in. Set HOME or CVCORE_DATABASE_URL.")


def all_limits() -> Mapping[str, Limit]:
    for module in _MODULES_WITH_LIMITS:
        import_module(module)
    return LIMITS


def apply_limits() -> None:
    """Set the named limits of the library and the file readers from the environment."""
    for name, limit in all_limits().items():
        variable = PREFIX + name.upper()
        limit.value = Integer(variable, limit.help, low=1, high=10**18).read(os.environ.get(variable) or limit.default)


def load_settings() -> Settings:
    apply_limits()
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        reason = "Give a path such as /cvcore" if first["loc"] == ("root_path",) else first["msg"]
        raise InputError(f"{PREFIX}{str(first['loc'][0]).upper()}: {reason}.") from None


def unknown_variables() -> list[str]:
    known = {PREFIX + name.upper() for name in (*Settings.model_fields, *all_limits())}
    # The client recipes read this one.
    known.add(PREFIX + "URL")
    return sorted(name for name in os.environ if name.startswith(PREFIX) and name not in known)
