"""The command line's side of HTTP."""

import hashlib
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import httpx
import typer

from service.cli.exits import Exit, Failed

LOCAL_URL = "http://127.0.0.1:8000"
Url = Annotated[str, typer.Option(envvar="INSTAR_URL", help="The service's address.")]
Key = Annotated[
    str | None,
    typer.Option(envvar="INSTAR_KEY", help="A bearer key. The variable keeps it out of `ps`."),
]

# Once the service has answered, it gets this long to come back from a restart.
_PATIENCE_SECONDS = 60.0
_BUSY = (429, 502, 503, 504)


def path_of(*steps: str) -> str:
    return "".join(f"/{quote(step, safe='')}" for step in steps)


class Client:
    def __init__(self, url: str, key: str | None = None) -> None:
        if not url.startswith(("http://", "https://")):
            raise Failed(Exit.BAD_INPUT, "The address should start with http:// or https://.")
        self._http = httpx.Client(
            base_url=url,
            headers={"Accept": "application/json"}
            | ({"Authorization": f"Bearer {key}"} if key else {}),
            timeout=httpx.Timeout(300, connect=10),
            # A proxy named in the environment cannot reach this machine's loopback.
            mounts={"all://127.0.0.1": None, "all://localhost": None},
        )
        self._has_answered = False

    def call(self, method: str, path: str, *, repeatable: bool = True, **request: Any) -> Any:
        with self._exchange(method, path, repeatable, request) as response:
            return response.json() if response.read() else None

    def pages(self, path: str, member: str, **query: Any) -> Iterator[dict[str, Any]]:
        while True:
            page = self.call("GET", path, params={k: v for k, v in query.items() if v})
            yield from page[member]
            following = [link["href"] for link in page.get("links", ()) if link["rel"] == "next"]
            if not following:
                return
            query["after"] = httpx.URL(following[0]).params["after"]

    def download(self, path: str, target: Path, **query: str) -> None:
        """The file appears only when whole, so that a workflow tool never takes half for done."""
        partial = target.with_name(f".{target.name}.part")
        try:
            with (
                self._exchange("GET", path, True, {"params": query}) as response,
                partial.open("wb") as file,
            ):
                file.writelines(response.iter_bytes())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def upload(self, content: bytes, name: str, options: Mapping[str, Any]) -> Any:
        return self.call("POST", "/datasets", params={**options, "name": name}, content=content)

    def upload_once(self, file: Path, options: Mapping[str, Any]) -> Any:
        """Named by its contents, so it is sent once and never displaces a schedule's dataset."""
        content = file.read_bytes()
        name = (
            f"{file.name[:200]}@{hashlib.sha256(content + repr(options).encode()).hexdigest()[:16]}"
        )
        return next(self.pages("/datasets", "datasets", name=name), None) or self.upload(
            content, name, options
        )

    @contextmanager
    def _exchange(
        self, method: str, path: str, repeatable: bool, request: Mapping[str, Any]
    ) -> Iterator[httpx.Response]:
        try:
            response = self._send(self._http.build_request(method, path, **request), repeatable)
            try:
                if not response.is_success:
                    raise _refusal(response)
                yield response
            finally:
                response.close()
        except httpx.TransportError as error:
            where = self._http.base_url.copy_with(username=None, password=None)
            message = f"Cannot reach {where}: {error}. Is `instar serve` running? See --url."
            raise Failed(Exit.UNAVAILABLE, message) from None

    def _send(self, request: httpx.Request, repeatable: bool) -> httpx.Response:
        deadline = time.monotonic() + (_PATIENCE_SECONDS if repeatable else 0)
        while True:
            try:
                response = self._http.send(request, stream=True)
                self._has_answered = True
                if response.status_code not in _BUSY or time.monotonic() > deadline:
                    return response
                response.close()
            except httpx.TransportError:
                if not self._has_answered or time.monotonic() > deadline:
                    raise
            time.sleep(1)


def _refusal(response: httpx.Response) -> Failed:
    status = response.status_code
    response.read()
    is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
    detail = response.json()["detail"] if is_problem else f"The service answered {status}."
    return Failed(Exit.UNAVAILABLE if status >= 500 or status == 429 else Exit.BAD_INPUT, detail)
