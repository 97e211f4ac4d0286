"""Starting the service, and carrying out the jobs that it finds in the store."""

from contextlib import closing
from functools import partial

from app.answers import Body
from app.jobs.cores import Stopped
from app.jobs.host import JobHost
from app.jobs.machine import Machine
from app.jobs.relay import Relay
from app.jobs.runner import JobRunner
from app.service import quotas
from app.service.asking import keep
from app.service.context import Service
from app.service.posing import pose
from app.service.question import Question
from app.settings import Settings
from app.store import leases
from app.store.database import Database
from app.store.migrate import open_database
from cvcore.declarations.parameters import read_json
from cvcore.simulation.work import using


def open_service(settings: Settings, *, as_server: bool, isolated: bool = False) -> Service:
    """A server takes any job in the store. A command takes only those that it asked for."""
    service = Service(settings, open_database(settings.store_url()))
    machine, carry_out = Machine(settings, isolated=isolated), partial(_carry_out, service)
    service.host = JobHost(service.database, settings, machine, carry_out, None if as_server else [])
    return service


def _carry_out(service: Service, runner: JobRunner) -> None:
    lease, address = runner.lease, runner.lease.address
    question = _question(service, lease)
    body = runner.carry_out(partial(question.compute, runner), partial(_compute_apart, service.settings, lease))
    with service.database.writing() as connection:
        quotas.hold(connection, address.owner)
        if not leases.finish(connection, lease, runner.seconds):
            raise Stopped
        keep(connection, service, question, {"id": address.id, **body})


def _compute_apart(settings: Settings, lease: leases.Lease) -> Body:
    with closing(Service(settings, Database(settings.store_url()))) as service:
        runner = Relay(service.database, lease.address.owner)
        with using(runner):
            return _question(service, lease).compute(runner)


def _question(service: Service, lease: leases.Lease) -> Question:
    address = lease.address
    question = pose(
        service, address.owner, address.kind, address.subject, read_json(lease.request, "job"), lease.attachment
    )
    # After an upgrade the question may hash otherwise, but its askers hold the job's id.
    question.address = address
    # The job's row stands in for the data set's here: deleting the one deletes the other.
    question.needs_dataset = False
    return question
