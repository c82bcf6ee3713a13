"""Run a process, or check what would be run."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Request, Response
from starlette.concurrency import run_in_threadpool

from service import status, submission
from service.access import Owner
from service.bodies import read_json
from service.context import Backend, BaseUrl, UsesBackend
from service.documents import Estimate, StatusInfo, Validation
from service.openapi import json_body
from service.problems import Problem, to_problem
from service.requests import Execute
from service.results import Results
from service.routes.results import RESULTS_RESPONSES
from service.submission import Order
from service.waiting import SYNC_WAIT, Preference, Prefers, until_ended
from store.database import UNAVAILABLE
from store.errors import NotFound
from store.jobs import Job

router = APIRouter(tags=["Execution"])


async def _order(
    process_id: str, request: Request, owner: Owner, backend: UsesBackend, base: BaseUrl
) -> Order:
    process = submission.find_process(process_id)
    return Order(owner, process, *await read_json(request, backend.settings, Execute), base)


Ordered = Annotated[Order, Depends(_order)]


@router.post(
    "/processes/{process_id}/execution",
    openapi_extra=json_body(Execute),
    responses=RESULTS_RESPONSES | {201: {"model": StatusInfo, "description": "The job goes on."}},
)
async def execute(
    request: Request,
    order: Ordered,
    backend: UsesBackend,
    preference: Prefers,
    idempotency_key: Annotated[
        str | None,
        Header(pattern=r"^[ -~]+$", max_length=255, description="A retry returns the same job."),
    ] = None,
    cache_control: Annotated[
        str, Header(description="`no-cache` computes afresh instead of reusing an equal run.")
    ] = "",
) -> Response:
    """Answer with the results, or with 201 and the job if it outlasts the wait (60 s)."""
    may_reuse = not any(word in cache_control.lower() for word in ("no-cache", "no-store"))
    job = await run_in_threadpool(
        partial(submission.submit, may_reuse=may_reuse, idempotency_key=idempotency_key),
        backend,
        order,
    )
    seconds = preference.seconds(otherwise=SYNC_WAIT)
    job = await until_ended(request, job, seconds)
    if job.is_live or (preference.is_async and not seconds):
        return accepted(status.summary(job, order.base_url), order.base_url, preference)
    return await run_in_threadpool(_outcome, backend, order, job, preference)


def accepted(job: StatusInfo, base_url: str, preference: Preference) -> Response:
    location = {"Location": status.job_url(base_url, job.jobID)}
    return job.response(201, location | preference.applied(answered_async=True))


def _outcome(backend: Backend, order: Order, job: Job, preference: Preference) -> Response:
    headers = {"Link": f'<{status.job_url(order.base_url, job.id)}>; rel="monitor"'}
    headers |= preference.applied(answered_async=False)
    if job.reused_from:
        headers["Instar-Reused-From"] = job.reused_from
    try:
        return Results(backend.database, job, order.base_url).answer(order.request, headers)
    except (Problem, NotFound, *UNAVAILABLE) as error:
        problem = to_problem(error)
        problem.headers |= headers
        return problem.response()


@router.post("/processes/{process_id}/validation", openapi_extra=json_body(Execute))
def validate(order: Ordered, backend: UsesBackend) -> Validation:
    """The inputs as they would be run, their size, and what would be assumed. Nothing is queued."""
    resolved = submission.resolve(backend, order)
    size = resolved.size
    return Validation(
        inputs=resolved.inputs,
        estimate=Estimate(rows=size.rows, values=size.values, seconds=size.seconds),
        notices=[*resolved.reading_notices, *order.process.notices(resolved.scenario)],
    )
