"""Who is asking: keys, and the rate at which each may ask."""

import math
import time

from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import SlidingWindowCounterRateLimiter

from app.errors import OverQuota, Unauthorised
from app.service.context import Service
from app.store import keys
from app.store.database import Database
from app.store.schema import LOCAL, PUBLIC

# A server trusts its copy of the keys for this long, and a change of keys waits as long before it returns.
KEYS_TRUSTED_SECONDS = 0.25


class Gate:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._rate = RateLimitItemPerMinute(service.settings.requests_per_minute)
        self._limiter = SlidingWindowCounterRateLimiter(MemoryStorage())
        self.refresh()

    @property
    def is_stale(self) -> bool:
        return time.monotonic() > self._trusted_until

    @property
    def has_keys(self) -> bool:
        return bool(self._owners)

    def refresh(self) -> None:
        asked_at = time.monotonic()
        with self._service.database.reading() as connection:
            self._owners = keys.owners_by_hash(connection)
        self._trusted_until: float = asked_at + KEYS_TRUSTED_SECONDS

    def identify(self, authorization: str | None, is_lookup: bool) -> str:
        if not self._owners:
            return LOCAL
        # A client whose key variable is unset sends the scheme alone.
        if authorization is None or authorization.strip().lower() == "bearer":
            if is_lookup and self._service.settings.public_lookups:
                return PUBLIC
            raise Unauthorised("This server needs a key. Send it in the header `Authorization: Bearer KEY`.")
        scheme, _, key = authorization.partition(" ")
        owner = self._owners.get(keys.hashed(key.strip())) if scheme.lower() == "bearer" else None
        if owner is None:
            raise Unauthorised("The key is unknown or revoked. Send a key in force as `Authorization: Bearer KEY`.")
        return owner

    def charge(self, asker: str, address: str, requests: int = 1) -> None:
        """Count requests against a key's rate, or against their address where they are public."""
        who = address if asker == PUBLIC else asker
        if asker != LOCAL and not self._limiter.hit(self._rate, who, cost=min(requests, self._rate.amount - 1) or 1):
            reset_at = self._limiter.get_window_stats(self._rate, who).reset_time
            raise OverQuota(
                f"The limit of {self._rate.amount} requests a minute (CVCORE_REQUESTS_PER_MINUTE) is used up.",
                retry_after=max(1, math.ceil(reset_at - time.time())),
            )


def create_key(database: Database, name: str) -> str:
    with database.writing() as connection:
        key = keys.create(connection, name)
    time.sleep(KEYS_TRUSTED_SECONDS)
    return key


def revoke_key(database: Database, name_or_id: str) -> None:
    with database.writing() as connection:
        keys.revoke(connection, name_or_id)
    time.sleep(KEYS_TRUSTED_SECONDS)
