"""A Redis with TLS, with options in its URL, or that answers with errors."""

from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from redis import Redis, ResponseError

from fabsched.service.jobs.broker import Broker
from fabsched.service.settings import Settings
from tests.deployments.programs import certificate_for, pointing
from tests.servers import free_port, redis_server, wait_until


@contextmanager
def tls_redis(name, folder):
    files = certificate_for(name, folder)
    flags = ["--port", 0, "--tls-auth-clients", "no"]
    flags += ["--tls-cert-file", files.certificate, "--tls-key-file", files.key]
    with redis_server(*flags, port_flag="--tls-port") as server:
        yield server.url.replace("redis:", "rediss:"), files.ca


def test_a_job_runs_over_tls_and_with_options(deploy, stack, tmp_path):
    url, ca = stack.enter_context(tls_redis("127.0.0.1", tmp_path))
    options = "socket_timeout=5&socket_keepalive=true&health_check_interval=10&client_name=fab&db=3"
    site = deploy(broker_url=f"{url}?ssl_ca_certs={ca}&{options}")

    site.succeeded(site.submit())
    with Redis.from_url(url, ssl_ca_certs=str(ca)) as redis:
        assert {each["db"] for each in redis.client_list() if each["name"] == "fab"} == {"3"}


@pytest.mark.parametrize(
    ("name", "query", "refusal"),
    [
        ("127.0.0.1", "", "certificate verify failed"),
        ("127.0.0.1", "?ssl_check_hostname=false", "certificate verify failed"),
        ("other.test", "?ssl_ca_certs={ca}", "mismatch"),
        ("other.test", "?ssl_ca_certs={ca}&ssl_check_hostname=false", None),
        ("other.test", "?ssl_cert_reqs=CERT_NONE", None),
    ],
)
def test_a_certificate_is_verified_unless_the_url_says_otherwise(tmp_path, name, query, refusal):
    with tls_redis(name, tmp_path) as (url, ca):
        broker = Broker(Settings(broker_url=url + query.format(ca=ca)))
        if refusal:
            with pytest.raises(Exception, match=refusal):
                broker.send("job")
        else:
            broker.send("job")
            assert broker.count_messages() == 1


@contextmanager
def read_only(redis):
    with redis_server() as master:
        redis.replicaof("127.0.0.1", urlsplit(master.url).port)
        yield
        redis.replicaof("NO", "ONE")


@contextmanager
def unable_to_save(redis):
    blocker = Path(redis.config_get("dir")["dir"]) / "dump.rdb"
    blocker.unlink(missing_ok=True)
    blocker.mkdir()
    redis.config_set("save", "3600 1")
    redis.bgsave()
    wait_until(lambda: redis.info("persistence")["rdb_last_bgsave_status"] == "err")
    yield
    redis.config_set("save", "")


@contextmanager
def out_of_memory(redis):
    redis.config_set("maxmemory", 1)
    yield
    redis.config_set("maxmemory", 0)


@contextmanager
def without_rights(redis):
    redis.execute_command("ACL SETUSER default -@write")
    yield
    redis.execute_command("ACL SETUSER default +@all")


def test_a_worker_outlasts_every_error_reply_and_its_jobs_say_that_they_wait(deploy, stack):
    site = deploy(redis=stack.enter_context(redis_server()))
    redis, worker = stack.enter_context(Redis.from_url(site.redis.url)), site.worker.process
    site.succeeded(site.submit())

    for fault in (read_only, unable_to_save, out_of_memory, without_rights):
        with fault(redis):
            with pytest.raises(ResponseError):
                redis.set("any", "write")
            job = site.warned_of_no_worker(site.submit())
        assert site.succeeded(job)["warnings"] == []
        wait_until(lambda: "fabsched_live_workers 1" in site.api.get("/metrics").text)

    redis.lpush("fabsched", "not JSON", '{"not": "a message"}')
    site.succeeded(site.submit())
    assert worker.poll() is None


def test_all_follow_a_failover_that_leaves_their_connections_open(deploy, stack):
    old, new = (stack.enter_context(redis_server()) for _ in range(2))
    with pointing(port := free_port(), old):
        site = deploy(broker_url=f"redis://127.0.0.1:{port}")
        site.succeeded(site.submit())
        broker = Broker(site.settings)
        broker.send("job")

    with pointing(port, new), Redis.from_url(old.url) as redis:
        redis.replicaof("127.0.0.1", urlsplit(new.url).port)
        with pytest.raises(Exception, match="read only"):
            broker.send("job")
        broker.send("job")
        site.succeeded(site.submit())
