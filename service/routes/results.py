"""What a job made, and how."""

from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import StreamingResponse

from service import crate, negotiation
from service.context import BaseUrl, UsesBackend
from service.documents import Provenance
from service.provenance import provenance
from service.requests import Delivery
from service.results import Results
from service.routes.owned import OwnJob
from service.writers import FORMATS
from store import jobs

router = APIRouter(tags=["Results"])

MEDIA_TYPES = {name: form.media_type for name, form in FORMATS.items()}
BINARY = {"schema": {"type": "string", "format": "binary"}}
FILE_CONTENT: dict[str, Any] = dict.fromkeys(MEDIA_TYPES.values(), BINARY) | {
    "application/json": {"schema": {"type": "object"}}
}
RESULTS_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"description": "The outputs.", "content": FILE_CONTENT | {"multipart/related": BINARY}},
    204: {"description": "A `Link` header for each output."},
}
FormatName = Annotated[
    str | None, Query(description="Default: by `Accept`.", json_schema_extra={"enum": [*FORMATS]})
]
_VERSION = version("instar")


@router.get("/jobs/{job_id}/results", responses=RESULTS_RESPONSES)
def get_results(job: OwnJob, backend: UsesBackend, base: BaseUrl) -> Response:
    """The outputs, in the form that the job's request asked for."""
    results, request = (
        Results(backend.database, job, base),
        jobs.documents(backend.database, job.id).request,
    )
    delivery = {name: request[name] for name in Delivery.model_fields if name in request}
    return results.answer(Delivery.model_validate(delivery), {})


@router.get(
    "/jobs/{job_id}/results/{output}",
    responses={200: {"content": FILE_CONTENT}, 304: {"description": "Your copy is current."}},
)
def get_output(
    request: Request,
    job: OwnJob,
    output: str,
    backend: UsesBackend,
    base: BaseUrl,
    f: FormatName = None,
    if_none_match: Annotated[str, Header(description="The `ETag` of a copy that you hold.")] = "",
) -> Response:
    """One output, as a file."""
    results = Results(backend.database, job, base)
    form = negotiation.choose(MEDIA_TYPES, f, request.headers.get("accept"))
    tag = f'"{results.find(output).sha256[:32]}-{form}-{_VERSION}"'
    headers = {"ETag": tag, "Vary": "Accept", "Cache-Control": "private, no-cache"}
    if tag in if_none_match or if_none_match == "*":
        return Response(status_code=304, headers=headers)
    return results.file(output, form, headers)


@router.get("/jobs/{job_id}/provenance")
def get_provenance(job: OwnJob, backend: UsesBackend) -> Provenance:
    """How the job was made: its inputs, their hashes, the code, the solver and what to cite."""
    return provenance(backend.database, job)


@router.get(
    "/jobs/{job_id}/crate",
    response_class=StreamingResponse,
    responses={200: {"content": {"application/zip": BINARY}}},
)
def get_crate(job: OwnJob, backend: UsesBackend, base: BaseUrl) -> Response:
    """An RO-Crate with the job's inputs, outputs, provenance and citations."""
    content = crate.pack(backend.database, job, Results(backend.database, job, base))
    headers = {"Content-Disposition": f'attachment; filename="{job.process}-{job.id}.crate.zip"'}
    return StreamingResponse(content, media_type="application/zip", headers=headers)
