"""What users put around the service: a pooler, a TLS proxy, and an address that fails over."""

import subprocess
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import trustme

from tests.servers import Server, free_port, listens, program, unprivileged


@contextmanager
def pgbouncer(postgres, pool_size):
    """In transaction mode, handing each transaction to the next of its sessions."""
    port = free_port()
    with unprivileged() as options:
        (options["cwd"] / "users").write_text('"fabsched" ""\n')
        (options["cwd"] / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={urlsplit(postgres.url).port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users\npool_mode = transaction\n"
            f"default_pool_size = {pool_size}\nserver_round_robin = 1\n"
        )
        url = f"postgresql://fabsched@127.0.0.1:{port}/postgres"
        command = [program("pgbouncer"), "--quiet", "pgbouncer.ini"]
        with Server(command, lambda: listens(port), url, **options) as server:
            yield server.start()


@contextmanager
def nginx(site, port):
    """With `site` as its one file in conf.d."""
    with unprivileged() as options:
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (options["cwd"] / "nginx.conf").write_text(
            f"daemon off; pid pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
        )
        command = [program("nginx"), "-p", options["cwd"], "-c", "nginx.conf", "-e", "stderr"]
        with Server(command, lambda: listens(port), **options) as server:
            yield server.start()


@contextmanager
def pointing(port, server):
    """As a name that points at a server. When it is moved, open connections stay where they are."""
    target = f"TCP:127.0.0.1:{urlsplit(server.url).port}"
    command = [program("socat"), f"TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr,fork", target]
    with Server(command, lambda: listens(port), stderr=subprocess.DEVNULL) as listener:
        yield listener.start()


def certificate_for(name, folder):
    """The files of a new authority, and of a certificate that it has signed."""
    authority = trustme.CA()
    issued = authority.issue_cert(name)
    files = SimpleNamespace(
        **{part: folder / f"{part}.pem" for part in ("ca", "certificate", "key")}
    )
    authority.cert_pem.write_to_path(files.ca)
    issued.cert_chain_pems[0].write_to_path(files.certificate)
    issued.private_key_pem.write_to_path(files.key)
    return files
