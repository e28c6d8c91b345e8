"""The settings that say where a job may be posted when it ends, and how it is signed."""

import base64
import re
from ipaddress import IPv6Address
from typing import Annotated, NamedTuple

from pydantic import Field, PositiveInt, SecretStr, ValidationInfo, field_validator
from pydantic_settings import NoDecode

from fabsched.service.limits import Limits

_HOST_ENTRY = re.compile(r"(?:([a-z0-9_.-]+)|\[([0-9a-f:.]+)\])(?::([0-9]{1,5}))?")
_LEAST_KEY_BYTES = 24
_MAKE_A_SECRET = 'make one with: echo "whsec_$(openssl rand -base64 32)"'


class Receiver(NamedTuple):
    host: str
    port: int | None  # None stands for any


def _receiver_in(entry: str) -> Receiver:
    is_bare_ipv6 = entry.count(":") > 1 and "[" not in entry
    parts = _HOST_ENTRY.fullmatch(f"[{entry}]" if is_bare_ipv6 else entry)
    if not parts or not 0 < int(parts[3] or 1) < 2**16:
        raise ValueError(entry)
    return Receiver(parts[1] or str(IPv6Address(parts[2])), int(parts[3]) if parts[3] else None)


def _keys_in(secrets: SecretStr) -> list[bytes]:
    """As a standard verifier reads each, which takes text without the prefix for base64 too.

    Verifiers differ on text that is not base64: some drop the other characters. So it is refused.
    """
    entries = filter(None, map(str.strip, secrets.get_secret_value().split(",")))
    texts = [entry.removeprefix("whsec_").rstrip("=") for entry in entries]
    return [base64.b64decode(text + "=" * (-len(text) % 4), validate=True) for text in texts]


class WebhookSettings(Limits):
    webhook_secret: SecretStr | None = None
    webhook_hosts: Annotated[frozenset[Receiver], NoDecode] = frozenset()
    webhook_timeout_seconds: float = Field(10, gt=0, le=300)
    webhook_max_attempts: PositiveInt = 36  # about a day

    def webhook_keys(self) -> list[bytes]:
        """Empty where this process sends no callbacks. Several, so that one can be replaced."""
        return _keys_in(self.webhook_secret) if self.webhook_secret and self.webhook_hosts else []

    def webhook_warnings(self) -> list[str]:
        """A short secret is not refused, or the service would be down until receivers change."""
        return [
            f"Secret {position} of FABSCHED_WEBHOOK_SECRET has {len(key)} bytes, and Standard"
            f" Webhooks asks for at least {_LEAST_KEY_BYTES}. Whoever guesses it can forge"
            f" callbacks. Replace it; {_MAKE_A_SECRET}"
            for position, key in enumerate(self.webhook_keys(), 1)
            if len(key) < _LEAST_KEY_BYTES
        ]

    @field_validator("webhook_secret")
    @classmethod
    def _is_base64(cls, secret: SecretStr | None) -> SecretStr | None:
        try:
            is_usable = secret is None or all(_keys_in(secret) or [b""])
        except ValueError:
            is_usable = False
        if not is_usable:
            raise ValueError(f"should be `whsec_` and then base64; {_MAKE_A_SECRET}")
        return secret

    @field_validator("webhook_hosts", mode="before")
    @classmethod
    def _hosts_and_ports(cls, text: object) -> object:
        if not isinstance(text, str):
            return text
        entries = [entry.strip().lower() for entry in text.split(",")]
        try:
            return [_receiver_in(entry) for entry in entries if entry]
        except ValueError:
            raise ValueError(
                "should be `host` or `host:port` with commas between, and no scheme, path or `*`"
            ) from None

    @field_validator("webhook_hosts")
    @classmethod
    def _have_a_secret(
        cls, hosts: frozenset[Receiver], others: ValidationInfo
    ) -> frozenset[Receiver]:
        # A secret that was refused is missing from `others`, and has its own message.
        if hosts and others.data.get("webhook_secret", "refused") is None:
            raise ValueError(f"needs FABSCHED_WEBHOOK_SECRET to sign with; {_MAKE_A_SECRET}")
        return hosts
