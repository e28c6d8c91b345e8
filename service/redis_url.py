"""FABSCHED_BROKER_URL: the address of a Redis, and the options in its query.

No message quotes the URL, since any part of a mistyped one may be a password.
"""

import re
import ssl
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import SplitResult, parse_qsl, urlsplit

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    DirectoryPath,
    Field,
    FilePath,
    NonNegativeInt,
    ValidationError,
)

_Seconds = Annotated[float, Field(gt=0, le=86_400)]
_Verification = Annotated[
    Literal["required", "optional", "none"],
    BeforeValidator(lambda word: word.lower().removeprefix("cert_")),
]
# kombu reads these from the URL itself.
_LEFT_IN_THE_URL = ("connect_timeout", "credential_provider", "heartbeat", "insist", "login_method")
_OPTION_NAME = re.compile(r"[a-z]+(_[a-z]+)*")


class _Options(BaseModel):
    """Named as in redis-py."""

    model_config = ConfigDict(extra="forbid")

    db: NonNegativeInt | None = None
    # Without timeouts a frozen Redis blocks a publisher.
    socket_timeout: _Seconds = 3
    socket_connect_timeout: _Seconds = 3
    socket_keepalive: bool | None = None
    retry_on_timeout: bool | None = None
    health_check_interval: NonNegativeInt | None = None
    max_connections: int | None = Field(None, ge=4)
    client_name: str | None = None

    ssl: bool = False
    ssl_cert_reqs: _Verification = "required"
    ssl_check_hostname: bool = True
    ssl_ca_certs: FilePath | None = None
    ssl_ca_path: DirectoryPath | None = None
    ssl_ca_data: str | None = None
    ssl_certfile: FilePath | None = None
    ssl_keyfile: FilePath | None = None
    ssl_password: str | None = None
    ssl_ciphers: str | None = None
    ssl_min_version: int | None = None
    ssl_validate_ocsp: bool | None = None
    ssl_validate_ocsp_stapled: bool | None = None
    ssl_ocsp_expected_cert: str | None = None


class RedisUrl(NamedTuple):
    address: str
    socket_options: dict[str, Any]
    tls_options: dict[str, Any] | None

    @property
    def trusts_any_certificate(self) -> bool:
        return self.tls_options is not None and self.tls_options["ssl_cert_reqs"] == ssl.CERT_NONE


def read_redis_url(text: str) -> RedisUrl:
    """Raises a `ValueError` with a predicate. As in kombu, spare addresses may follow a `;`."""
    if not text.startswith(("redis://", "rediss://")):
        raise ValueError("should start with redis:// or rediss://")
    urls = [each.partition("?") for each in text.split(";")]
    # First, or a password with a `?` in it would be taken for options.
    addresses = [_address(base, query) for base, _, query in urls]
    given = dict(pair for _, _, query in reversed(urls) for pair in parse_qsl(query))
    options = _validated({name: given[name] for name in given if name not in _LEFT_IN_THE_URL})
    values = options.model_dump(mode="json", exclude_none=True, exclude={"db", "ssl"})
    tls = {name: values.pop(name) for name in list(values) if name.startswith("ssl_")}
    tls["ssl_cert_reqs"] = ssl.VerifyMode[f"CERT_{options.ssl_cert_reqs.upper()}"]
    tls["ssl_check_hostname"] &= options.ssl_cert_reqs != "none"
    uses_tls = (
        text.startswith("rediss://")
        or options.ssl
        or any(name.startswith("ssl_") for name in given)
    )
    if options.db is not None:
        addresses = [each._replace(path=f"/{options.db}") for each in addresses]
    return RedisUrl(
        ";".join(each.geturl() for each in addresses), values, tls if uses_tls else None
    )


def _validated(given: dict[str, str]) -> _Options:
    try:
        return _Options.model_validate(given)
    except ValidationError as invalid:
        error = invalid.errors()[0]
    name = str(error["loc"][0])
    if error["type"] != "extra_forbidden":
        raise ValueError(f"has a bad `{name}`: {error['msg'].lower()}")
    which = f"the option `{name}`" if _OPTION_NAME.fullmatch(name) else "an option"
    raise ValueError(f"has {which}, which is not one of {', '.join(_Options.model_fields)}")


def _address(base: str, query: str) -> SplitResult:
    try:
        parts = urlsplit(base)
        _ = parts.port
        number = int(parts.path.strip("/") or 0)
    except ValueError:
        raise ValueError(
            "is not a valid URL such as redis://:password@host:6379/0."
            " Percent-encode any / ? # or ; in the password"
        ) from None
    kept = "&".join(each for each in query.split("&") if each.startswith(_LEFT_IN_THE_URL))
    return parts._replace(path=f"/{number}", query=kept)
