"""States of work in blocks. The job that is named on a row computes it, and others wait for that job."""

import io

import numpy as np
from sqlalchemy import Connection, exists, select, update

from app.store.dialects import Now, insert_new
from app.store.schema import jobs, simulations
from cvcore.simulation.work import State


def outcome(connection: Connection, simulation_id: str) -> State | None:
    finished = simulations.c.blocks_left == 0
    packed = connection.scalar(select(simulations.c.state).where(simulations.c.id == simulation_id, finished))
    return None if packed is None else _unpack(packed)


def blocks_left(connection: Connection, simulation_id: str) -> int | None:
    left: int | None = connection.scalar(select(simulations.c.blocks_left).where(simulations.c.id == simulation_id))
    return left


def claim(
    connection: Connection, simulation_id: str, job_id: str, owner: str, dataset_id: str | None, blocks: int
) -> bool:
    """Take it on, unless another job that is alive has it."""
    row = {"id": simulation_id, "owner": owner, "dataset_id": dataset_id, "job_id": job_id}
    if insert_new(connection, simulations, {**row, "blocks_left": blocks, "size": 0, "created_at": Now()}):
        return True
    mine = simulations.c.id == simulation_id
    holder = connection.scalar(select(simulations.c.job_id).where(mine).with_for_update())
    alive = exists().where(jobs.c.id == holder, jobs.c.lease_holder.is_not(None), jobs.c.lease_until > Now())
    if holder != job_id and connection.scalar(select(alive)):
        return False
    return bool(connection.execute(update(simulations).where(mine).values(job_id=job_id)).rowcount)


def checkpoint(connection: Connection, simulation_id: str) -> tuple[int, State] | None:
    """The blocks that are left, and the state before them."""
    query = select(simulations.c.blocks_left, simulations.c.state).where(simulations.c.id == simulation_id)
    row = connection.execute(query).first()
    return None if row is None or row.state is None else (row.blocks_left, _unpack(row.state))


def advance(connection: Connection, simulation_id: str, left: int, state: State) -> None:
    """Blocks are pure, so whoever is further on may write."""
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **state)
    packed = buffer.getvalue()
    behind = (simulations.c.blocks_left > left) | simulations.c.state.is_(None)
    query = update(simulations).where(simulations.c.id == simulation_id, behind)
    connection.execute(query.values(blocks_left=left, state=packed, size=len(packed)))


def _unpack(packed: bytes) -> State:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return dict(arrays)
