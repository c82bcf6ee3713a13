"""An HTTP client with the few moves that most tests make."""

import time

import httpx

# Seconds. It only stops a hang, and has to outlast compiling a model on a busy machine.
PATIENCE = 400
WAIT = {"Prefer": f"wait={PATIENCE}"}


def eventually(condition, seconds=PATIENCE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


class Api(httpx.Client):
    def __init__(self, url, key=None, keep_alive=True):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        headers |= {} if keep_alive else {"Connection": "close"}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE + 30, trust_env=False)

    def execute(self, process, inputs, headers=None, **body):
        headers = WAIT if headers is None else headers
        return self.post(
            f"/processes/{process}/execution", json={"inputs": inputs, **body}, headers=headers
        )

    def submit(self, process, inputs, **body):
        """Start a job that is computed afresh, and return its id."""
        headers = {"Prefer": "respond-async", "Cache-Control": "no-cache"}
        answer = self.execute(process, inputs, headers, **body)
        assert answer.status_code == 201, answer.text
        return answer.json()["jobID"]

    def read(self, path, **query):
        answer = self.get(path, params=query or None)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def status(self, job):
        return self.read(f"/jobs/{job}")

    def wait(self, job):
        return self.get(f"/jobs/{job}", headers=WAIT).json()

    def finish(self, process, inputs, **body):
        """Run a job that has to succeed, and return its id."""
        status = self.wait(self.submit(process, inputs, **body))
        assert status["status"] == "successful", status
        return status["jobID"]

    def outcomes(self, job):
        return [attempt["outcome"] for attempt in self.read(f"/jobs/{job}/provenance")["attempts"]]

    def table(self, job, output):
        return self.read(f"/jobs/{job}/results/{output}")["data"]

    def children(self, job):
        return self.read("/jobs", parent=job, limit=10_000)["jobs"][::-1]

    def upload(self, content, name=None, **options):
        answer = self.post(
            "/datasets", params=options | ({"name": name} if name else {}), content=content
        )
        assert answer.status_code == 201, answer.text
        return answer.json()
