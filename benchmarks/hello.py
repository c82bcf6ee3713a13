"""A process that does what pygeoapi's hello-world does, so that only the services are compared."""

from models.core.process import Process, Size
from models.core.results import Output, Result
from models.core.scenario import Scenario


class Greeting(Scenario):
    name: str


PROCESSES = (
    Process(
        id="hello-world",
        version="1",
        title="Hello world",
        description="For the benchmark of the service.",
        keywords=(),
        references=(),
        scenario=Greeting,
        presets={},
        outputs={"echo": Output("The greeting")},
        example={"name": "Acartia"},
        size=lambda _: Size(0, 0, 0.0),
        compute=lambda greeting, _: Result({"echo": {"value": f"Hello {greeting.name}!"}}),
    ),
)
