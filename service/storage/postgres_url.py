"""A PostgreSQL URL as libpq reads it, in the form that SQLAlchemy takes."""

import re
from urllib.parse import unquote

import sqlalchemy as sa

_PARTS = re.compile(r"([^:]*://(?:[^:/]*(?::[^@]*)?@)?)([^/?@]*)([/?].*)?", re.DOTALL)
_HOST_AND_PORT = re.compile(r"(?:\[([^\]]*)\]|([^:]*))(?::([0-9]*))?")


def parse_url(text: str) -> sa.URL:
    """SQLAlchemy takes several hosts, or a socket's folder, only in the query."""
    parts = _PARTS.fullmatch(text)
    if not parts or not re.search("[,%]", parts[2]):
        return sa.make_url(text)
    hosts, ports = [], []
    for entry in parts[2].split(","):
        if not (address := _HOST_AND_PORT.fullmatch(entry)):
            raise ValueError("a host is not `name` or `name:port`")
        hosts.append(unquote(address[1] or address[2] or ""))
        ports.append(address[3] or "")
    url = sa.make_url(parts[1] + (parts[3] or ""))
    if not any(ports) and len(shared := url.normalized_query.get("port", ())) == 1:
        ports = shared[0].split(",") if "," in shared[0] else [*shared] * len(hosts)
    query = {"host": ",".join(hosts), "port": ",".join(ports)}
    return url.update_query_dict({name: value for name, value in query.items() if value})
