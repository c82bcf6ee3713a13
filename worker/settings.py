"""Settings. Each is read from the environment variable of its name, after `INSTAR_`."""

from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from models.workflows.pipeline import MOST_STEPS
from models.workflows.sweep_scenario import MOST_MEMBERS

_MB = 1_000_000


class SettingError(Exception):
    """A setting that is missing or unusable. The message says how to mend it."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="INSTAR_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    database_url: SecretStr | None = Field(
        default=None, description="PostgreSQL, as `postgresql://user:password@host/name`."
    )
    broker_url: SecretStr | None = Field(
        default=None, description="Redis, as `redis://:password@host:6379/0`."
    )
    broker_prefix: str = Field(
        default="instar:",
        description="Starts every Redis key, so that services can share a server.",
    )
    public_url: str | None = Field(
        default=None, description="The address to put in links, behind a proxy that changes it."
    )
    require_key: bool = Field(
        default=False, description="Demand a key even before the first has been created."
    )
    outbound_hosts: Annotated[tuple[str, ...], NoDecode] = Field(
        default=(),
        description="Each `host` or `host:port` that callbacks and `href` inputs may reach.",
    )
    lease_seconds: float = Field(
        default=15, ge=1, description="How long a silent worker keeps its job."
    )
    retention_days: float | None = Field(
        default=None, gt=0, description="Delete jobs this long after they finish. Off by default."
    )
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = Field(
        default="INFO", description="The least that is logged."
    )

    max_request_bytes: int = Field(default=64 * _MB, gt=0, description="A JSON request.")
    max_upload_bytes: int = Field(
        default=256 * _MB, gt=0, description="An upload, or a file fetched by `href`."
    )
    max_json_depth: int = Field(default=40, gt=0, le=150, description="Nesting in a JSON request.")
    max_output_values: int = Field(
        default=100_000_000, gt=0, description="Rows × columns, over all of a job's outputs."
    )
    max_work_seconds: float = Field(
        default=7 * 86_400, gt=0, description="A job's estimated time on one core."
    )
    max_sweep_members: int = Field(
        default=MOST_MEMBERS, gt=0, le=MOST_MEMBERS, description="Members of a sweep."
    )
    max_pipeline_steps: int = Field(
        default=MOST_STEPS, gt=0, le=MOST_STEPS, description="Steps of a pipeline."
    )
    max_run_seconds: float = Field(
        default=86_400, gt=0, description="The time that a job, step or part may hold a worker."
    )
    max_memory_bytes: int = Field(
        default=8_000 * _MB, gt=0, description="The memory that a job may add to its worker."
    )
    max_live_jobs: int = Field(
        default=10_000, gt=0, description="One key's jobs that are waiting or running."
    )
    max_requests_per_second: float = Field(
        default=1000, gt=0, description="From one key to one API process, averaged over 5 seconds."
    )

    @field_validator("outbound_hosts", mode="before")
    @classmethod
    def _split(cls, hosts: Any) -> Any:
        return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts

    def url(self, name: Literal["database_url", "broker_url"]) -> str:
        secret: SecretStr | None = getattr(self, name)
        if secret is None:
            raise SettingError(
                f"{variable(name)} is not set. Set it, or use `instar serve`, which needs neither "
                "a database nor a broker."
            )
        return secret.get_secret_value()


def variable(setting: str) -> str:
    return f"INSTAR_{setting.upper()}"
