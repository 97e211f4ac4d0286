"""What one key may use. The local owner, on a server without keys, has no quota."""

from sqlalchemy import Connection

from app.errors import OverQuota
from app.jobs.probe import require_affordable
from app.settings import Settings
from app.store import datasets, jobs
from app.store.dialects import lock
from app.store.schema import LOCAL, PUBLIC, SHARED


def require_cost(settings: Settings, asker: str, seconds: float) -> None:
    require_affordable(seconds, settings.max_cost_seconds)
    if asker == PUBLIC:
        require_affordable(seconds, settings.max_public_cost_seconds, "max_public_cost_seconds")


def hold(connection: Connection, owner: str) -> None:
    """Keep the key's other writers out until the transaction ends. Take it before any job's or result's row."""
    if owner not in (LOCAL, SHARED):
        lock(connection, f"quota {owner}")


def require_job_place(connection: Connection, settings: Settings, asker: str, job_id: str) -> None:
    if asker == LOCAL:
        return
    hold(connection, asker)
    if jobs.count_wanted(connection, asker, job_id) >= settings.jobs_per_key:
        raise OverQuota(
            f"This key has {settings.jobs_per_key} jobs under way, which is its limit (CVCORE_JOBS_PER_KEY). "
            "Wait for one to end, or cancel one.",
            retry_after=5,
        )


def require_storage(connection: Connection, settings: Settings, owner: str) -> None:
    """Call it after the write and inside its transaction, which a refusal then undoes."""
    if owner in (LOCAL, SHARED):
        return
    hold(connection, owner)
    if (held := datasets.bytes_held(connection, owner)) > settings.storage_per_key:
        raise OverQuota(
            f"This key would hold {held:,} bytes, past its storage limit of {settings.storage_per_key:,} "
            "(CVCORE_STORAGE_PER_KEY). Delete data sets or results."
        )
