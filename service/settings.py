"""Settings, from FABSCHED_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import NoDecode

from fabsched.service.limits import Limits
from fabsched.service.redis_url import read_redis_url
from fabsched.service.webhook_settings import WebhookSettings

_KEY_ENTRY = re.compile(r"([^:]{1,100}):\s*([!-~]+)")
_HOST_NAME = re.compile(r"[a-z0-9_.-]+|[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*")
_ROOT_PATH = re.compile(r"(?:/(?!\.\.?(?:/|$))[A-Za-z0-9._~-]+)*")


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def _host_names(text: object) -> object:
    if not isinstance(text, str):
        return text
    names = [entry.lower().strip("[].") for entry in _entries(text)]
    if not all(map(_HOST_NAME.fullmatch, names)):
        raise ValueError("should be host names with commas between, and no scheme, port or `*`")
    return names


def _clients_in(text: str) -> list[tuple[str, str]]:
    """No message quotes an entry: any part of a mistyped one may be a key."""
    names_by_key: dict[str, str] = {}
    for position, entry in enumerate(_entries(text) or [""], 1):
        if not (parts := _KEY_ENTRY.fullmatch(entry)) or not entry.isprintable():
            raise ValueError(f"entry {position} should be name:key, the key in ASCII with no space")
        if parts[2] in names_by_key:
            raise ValueError(f"entry {position} repeats the key of an earlier one")
        names_by_key[parts[2]] = parts[1].strip()
    return [(name, key) for key, name in names_by_key.items()]


class SolverSettings(Limits):
    """What solving needs to know, with or without a service."""

    threads: PositiveInt | None = None


class Settings(SolverSettings, WebhookSettings):
    """Everything that the API and the workers need to know."""

    data_dir: Path = Field(default_factory=lambda: user_data_path("fabsched"))
    database_url: str | None = Field(None, repr=False)
    # At the peak, one for each of the API's forty threads and for each chore beside them.
    database_connections: int = Field(45, ge=2, le=1000)
    broker_url: str | None = Field(None, repr=False)
    lease_seconds: float = Field(30, ge=1, le=86_400)
    max_attempts: PositiveInt = 3
    max_queued_jobs: PositiveInt = 1000
    retention_days: PositiveFloat | None = Field(None, le=36_500)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: SecretStr | None = None
    allowed_hosts: Annotated[frozenset[str], NoDecode, BeforeValidator(_host_names)] = frozenset()
    root_path: str = ""
    # Above the minute for which proxies keep an idle connection, so that they close it first.
    keep_alive_seconds: int = Field(75, ge=1, le=86_400)

    def clients(self) -> list[tuple[str, str]]:
        """Names with their keys. A name may have several, so that a key can be replaced."""
        return _clients_in(self.api_keys.get_secret_value()) if self.api_keys is not None else []

    def warnings(self) -> list[str]:
        """What works, but is not safe."""
        found = self.webhook_warnings()
        if self.broker_url and read_redis_url(self.broker_url).trusts_any_certificate:
            found.append("FABSCHED_BROKER_URL turns off the check of Redis's certificate.")
        return found

    def make_data_dir(self) -> None:
        self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)

    def data_file(self, name: str) -> Path:
        """The path of a file in the data directory, which is made on first use."""
        self.make_data_dir()
        return self.data_dir / name

    @field_validator("api_keys")
    @classmethod
    def _names_and_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            _clients_in(keys.get_secret_value())
        return keys

    @field_validator("root_path")
    @classmethod
    def _a_plain_prefix(cls, text: str) -> str:
        if not _ROOT_PATH.fullmatch(path := f"/{text.strip().strip('/')}".rstrip("/")):
            raise ValueError("should be a path such as /scheduler, of letters, digits and -._~")
        return path

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().absolute()

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, _, rest = url.partition("://")
        if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
            return f"postgresql+psycopg://{rest}"
        if scheme == "sqlite" and rest.startswith("/") and rest not in ("/", "/:memory:"):
            return url
        raise ValueError("should be postgresql://user:password@host/name or sqlite:///file")

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        if url is not None:
            read_redis_url(url)
        return url
