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
        return _with_a_port_for_each_host(sa.make_url(text))
    hosts, ports = [], []
    for entry in parts[2].split(","):
        if not (address := _HOST_AND_PORT.fullmatch(entry)):
            raise ValueError("a host is not `name` or `name:port`")
        hosts.append(unquote(address[1] or address[2] or ""))
        ports.append(address[3] or "")
    url = sa.make_url(parts[1] + (parts[3] or ""))
    query = {"host": ",".join(hosts)} | ({"port": ",".join(ports)} if any(ports) else {})
    return _with_a_port_for_each_host(url.update_query_dict(query))


def _with_a_port_for_each_host(url: sa.URL) -> sa.URL:
    host, port = url.query.get("host"), url.query.get("port", "")
    if isinstance(host, str) and "," in host and isinstance(port, str) and "," not in port:
        return url.update_query_dict({"port": ",".join([port] * len(host.split(",")))})
    return url
