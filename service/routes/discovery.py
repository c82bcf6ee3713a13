"""What the service is and what it can run. None of this needs a key."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

import models
from service import descriptions, openapi
from service.context import BaseUrl
from service.documents import (
    RELATION,
    Conformance,
    LandingPage,
    Link,
    ProcessDescription,
    ProcessList,
)
from service.submission import find_process

router = APIRouter(tags=["Discovery"])

_CONFORMANCE = "http://www.opengis.net/spec/ogcapi-processes-1/1.0/conf/"
_CLASSES = ("core", "ogc-process-description", "json", "oas30", "job-list", "callback", "dismiss")


@router.get("/", response_model=LandingPage)
async def landing_page(request: Request, base: BaseUrl) -> Response:
    links = [
        Link(href=f"{base}/", rel="self"),
        Link(href=f"{base}/openapi.json", rel="service-desc", type=openapi.MEDIA_TYPE),
        Link(href=f"{base}/docs", rel="service-doc", type="text/html"),
        Link(href=f"{base}/conformance", rel=f"{RELATION}conformance"),
        Link(href=f"{base}/processes", rel=f"{RELATION}processes"),
        Link(href=f"{base}/jobs", rel=f"{RELATION}job-list"),
        Link(href=f"{base}/datasets", rel="related", title="Datasets"),
        Link(href=f"{base}/schedules", rel="related", title="Schedules"),
    ]
    app = request.app
    page = LandingPage(
        title=app.title, description=app.description, version=app.version, links=links
    )
    return page.response()


@router.get("/conformance")
async def conformance() -> Conformance:
    return Conformance(conformsTo=[_CONFORMANCE + name for name in _CLASSES])


@router.get("/processes", response_model=ProcessList)
async def list_processes(
    base: BaseUrl,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    offset: Annotated[int, Query(ge=0, le=10_000)] = 0,
) -> Response:
    """The default page holds the whole catalogue."""
    processes = list(models.processes().values())
    links = [Link(href=f"{base}/processes", rel="self")]
    if offset + limit < len(processes):
        links.append(
            Link(href=f"{base}/processes?limit={limit}&offset={offset + limit}", rel="next")
        )
    page = [descriptions.summary(process, base) for process in processes[offset : offset + limit]]
    return ProcessList(processes=page, links=links).response()


@router.get("/processes/{process_id}", response_model=ProcessDescription)
def describe_process(process_id: str, base: BaseUrl) -> Response:
    """A process's inputs, outputs and presets, with a working example."""
    return descriptions.description(find_process(process_id), base).response()
