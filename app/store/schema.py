"""The tables. A change here needs a migration, and a test fails without one.

Times are microseconds since 1970. JSON is stored as text, so that it comes back byte for byte from either database.
"""

from datetime import UTC, datetime, timedelta

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

# Owners other than a key's id: of laws, which all may read; of a store without keys; of public lookups' jobs.
SHARED, LOCAL, PUBLIC = "shared", "local", "public"

metadata = MetaData()

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("name", Text, nullable=False),
    Column("key_hash", String(64), nullable=False),
    Column("created_at", BigInteger, nullable=False),
    Column("revoked_at", BigInteger),
)

datasets = Table(
    "datasets",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(32), nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("created_at", BigInteger, nullable=False),
    Column("description", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
    Index("datasets_by_owner", "owner", "created_at"),
)

results = Table(
    "results",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(32), nullable=False),
    # No foreign key: data sent with a request has an id too, but is not kept.
    Column("dataset_id", String(32), index=True),
    Column("kind", String(32), nullable=False),
    Column("subject", String(32), nullable=False),
    Column("method", String(32), nullable=False),
    Column("k", Integer),
    # The same for lookups that differ only in their levels.
    Column("family", String(32), index=True),
    Column("size", BigInteger, nullable=False),
    Column("created_at", BigInteger, nullable=False, index=True),
    Column("parameters", Text, nullable=False),
    Column("body", Text, nullable=False),
    Index("results_by_owner", "owner", "created_at"),
)

# The state of a fold over blocks: a checkpoint while blocks are left, and then the outcome.
simulations = Table(
    "simulations",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(32), nullable=False, index=True),
    Column("dataset_id", String(32), index=True),
    Column("job_id", String(32), nullable=False),
    Column("blocks_left", BigInteger, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("created_at", BigInteger, nullable=False),
    Column("state", LargeBinary),
)

jobs = Table(
    "jobs",
    metadata,
    # The id of the result that it is to produce.
    Column("id", String(32), primary_key=True),
    Column("owner", String(32), nullable=False),
    Column("dataset_id", String(32), index=True),
    Column("kind", String(32), nullable=False),
    Column("subject", String(32), nullable=False),
    Column("status", String(16), nullable=False, index=True),
    Column("progress", Double, nullable=False),
    Column("estimated_seconds", Double, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("crashes", Integer, nullable=False),
    Column("lease_holder", String(32)),
    Column("lease_until", BigInteger, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("created_at", BigInteger, nullable=False),
    Column("error", Text),
    Column("request", Text, nullable=False),
    # Data that came with the request, kept until the job ends.
    Column("attachment", LargeBinary),
)

job_askers = Table(
    "job_askers",
    metadata,
    Column("job_id", String(32), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("asker", String(32), primary_key=True, index=True),
    Column("cancelled_at", BigInteger),
)

MICROSECONDS = 1_000_000


def iso_time(microseconds: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=microseconds)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
