"""Starting the service, and carrying out the jobs that it finds in the store."""

from functools import partial

from app.jobs.cores import open_cores
from app.jobs.host import JobHost
from app.jobs.runner import JobRunner, Stopped
from app.service import quotas
from app.service.asking import keep
from app.service.context import Service
from app.service.posing import pose
from app.settings import Settings
from app.store import leases
from app.store.migrate import open_database
from cvcore.declarations.parameters import read_json
from cvcore.simulation.work import using


def open_service(settings: Settings, *, as_server: bool, isolated: bool = False) -> Service:
    """A server takes any job in the store. A command takes only those that it asked for."""
    service = Service(settings, open_database(settings.store_url()))
    cores = open_cores(settings, isolated=isolated)
    service.host = JobHost(service.database, settings, cores, partial(_carry_out, service), None if as_server else [])
    return service


def _carry_out(service: Service, runner: JobRunner) -> None:
    lease, address = runner.lease, runner.lease.address
    question = pose(
        service, address.owner, address.kind, address.subject, read_json(lease.request, "job"), lease.attachment
    )
    # After an upgrade the question may hash otherwise, but its askers hold the job's id.
    question.address = address
    # The job's row stands in for the data set's here: deleting the one deletes the other.
    question.needs_dataset = False
    with using(runner):
        body = {"id": address.id, **question.compute(runner)}
    with service.database.writing() as connection:
        quotas.hold(connection, address.owner)
        if not leases.finish(connection, lease, runner.seconds):
            raise Stopped
        keep(connection, service, question, body)
