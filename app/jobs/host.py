"""A process's share of the jobs: it takes those that nobody holds, runs each on a thread, and keeps its leases."""

import logging
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from app.errors import Problem, Refusal, StorageFull, Unavailable, describe
from app.jobs.cores import Stopped
from app.jobs.machine import Machine
from app.jobs.runner import JobRunner
from app.settings import Settings
from app.store import leases
from app.store.database import Database
from cvcore import compiling
from cvcore.errors import InputError

log = logging.getLogger("cvcore.jobs")

_BEAT_SECONDS = 0.5
_PAUSE_AFTER_OUTAGE = 2.0
_STOP_SECONDS = 1.5


class JobHost:
    """`carry_out` computes a job and stores its result. With `only`, the host takes just the jobs in that list."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        machine: Machine,
        carry_out: Callable[[JobRunner], None],
        only: list[str] | None = None,
    ) -> None:
        self._database, self._settings, self._machine = database, settings, machine
        self._carry_out, self._only = carry_out, only
        self._running: dict[str, tuple[JobRunner, threading.Thread]] = {}
        self._wake, self._closing = threading.Event(), threading.Event()
        self._loop = threading.Thread(target=self._keep_going, name="cvcore-jobs", daemon=True)
        self._loop.start()

    @property
    def is_compiling(self) -> bool:
        """Whether this process, or one of its workers, is compiling a kernel."""
        return compiling.is_under_way() or bool(self._machine.processes and self._machine.processes.is_compiling)

    def notify(self, job_id: str) -> None:
        """Look at a job now, rather than at the next beat."""
        if self._only is not None and job_id not in self._only:
            self._only.append(job_id)
        self._wake.set()

    def close(self) -> None:
        """Save every job's blocks and hand it back, so that another server goes on at once."""
        self._closing.set()
        self._wake.set()
        self._loop.join(_STOP_SECONDS)
        running = list(self._running.values())
        for runner, _ in running:
            runner.stop.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for runner, thread in running:
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                self._end(runner, leases.hand_back)
        self._machine.close()

    def _keep_going(self) -> None:
        while not self._closing.is_set():
            self._wake.clear()
            try:
                # The store has logged these already. An outage must not keep the others from being tried.
                with suppress(Unavailable, StorageFull):
                    self._renew_leases()
                with suppress(Unavailable, StorageFull):
                    self._take_jobs()
            except Exception as error:
                log.error("job loop: %s", trace(error))
            self._wake.wait(_BEAT_SECONDS)

    def _renew_leases(self) -> None:
        self._running = {job_id: pair for job_id, pair in self._running.items() if pair[1].is_alive()}
        settings = self._settings
        runners = [runner for runner, _ in self._running.values() if not runner.stop.is_set()]
        for runner in runners:
            with self._database.writing() as connection:
                if runner.seconds > settings.job_time_limit_seconds:
                    leases.fail(connection, runner.lease, _past_time_limit(settings))
                standing = runner.progress, runner.seconds, runner.waits_for
                if not leases.renew(connection, runner.lease, settings.job_lease_seconds, *standing):
                    runner.stop.set()

    def _take_jobs(self) -> None:
        places = self._settings.jobs_per_server
        with self._database.reading() as connection:
            candidates = leases.available(connection, 2 * places, self._only)
        for job_id, asker, is_short in candidates:
            held = [runner.lease for runner, _ in self._running.values()]
            # However full the places are, a key's first long job and its first short one start.
            is_first = not any((each.asker, each.is_short) == (asker, is_short) for each in held)
            has_room = is_first or len(held) < (2 * places if is_short else places)
            if job_id in self._running or not has_room or self._closing.is_set():
                continue
            with self._database.writing() as connection:
                lease = leases.take(connection, job_id, asker, self._settings.job_lease_seconds)
            if lease:
                runner = JobRunner(self._database, lease, self._machine, self._settings.max_cost_seconds)
                thread = threading.Thread(target=self._run, args=(runner,), name=f"cvcore-job-{job_id}", daemon=True)
                self._running[job_id] = runner, thread
                thread.start()

    def _run(self, runner: JobRunner) -> None:
        job_id = runner.lease.address.id
        try:
            if runner.lease.crashes >= self._settings.job_max_crashes:
                raise Refusal("The server died again and again while it ran this job, most likely for lack of memory.")
            self._carry_out(runner)
            log.info("job=%s done seconds=%.2f", job_id, runner.seconds)
        except Stopped:
            self._end(runner, leases.hand_back)
        except Unavailable as error:
            log.warning("job=%s paused: %s", job_id, error)
            self._end(runner, partial(leases.hand_back, pause=_PAUSE_AFTER_OUTAGE, reason=describe(error)))
        except (InputError, Refusal) as error:
            log.info("job=%s failed: %s", job_id, type(error).__name__)
            self._end(runner, partial(leases.fail, error=describe(error)))
        except Exception as error:
            log.error("job=%s failed: %s", job_id, trace(error))
            detail = f"The job failed with {type(error).__name__}. The log has its trace."
            self._end(runner, partial(leases.fail, error=Problem(status=500, detail=detail)))
        finally:
            self._wake.set()

    def _end(self, runner: JobRunner, change: Callable[[Any, leases.Lease], bool]) -> None:
        """Outlast an outage of the database, so that it does not count as a crash of the job."""
        runner.stop.set()
        while True:
            with suppress(Unavailable, StorageFull):
                with self._database.writing() as connection:
                    change(connection, runner.lease)
                return
            if self._closing.wait(_PAUSE_AFTER_OUTAGE):
                return


def trace(error: BaseException) -> str:
    """Where an error arose, without its message, which may quote a user's data."""
    frames = [*traceback.format_tb(error.__traceback__), *getattr(error, "__notes__", [])]
    return type(error).__name__ + "\n" + "".join(frames)


def _past_time_limit(settings: Settings) -> Problem:
    detail = (
        f"The job ran past the time limit of {settings.job_time_limit_seconds:g} seconds "
        "(CVCORE_JOB_TIME_LIMIT_SECONDS). Ask for less, or ask again to go on from its last block."
    )
    return {**describe(InputError(detail)), "resumable": True}
