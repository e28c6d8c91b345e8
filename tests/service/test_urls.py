"""How the URLs of the database and the broker are read. Nothing here is contacted."""

import ssl

import pytest
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from fabsched.service.redis_url import read_redis_url
from fabsched.service.storage.postgres_url import parse_url


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("a:1/db", {"host": "a", "port": 1}),
        ("u:p%40,/?@a:1,b:2/db", {"host": "a,b", "port": "1,2", "user": "u", "password": "p@,/?"}),
        ("a,b/db", {"host": "a,b", "port": ","}),
        ("a,b/db?port=1", {"host": "a,b", "port": "1,1"}),
        ("/db?host=a,b&port=1", {"host": "a,b", "port": "1,1"}),
        ("[::1]:1,b/db?sslmode=require", {"host": "::1,b", "port": "1,", "sslmode": "require"}),
        ("%2Frun%2Fpostgresql:1/db", {"host": "/run/postgresql", "port": "1"}),
        ("/db?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
    ],
)
def test_a_database_url_is_read_as_libpq_reads_it(rest, expected):
    _, parameters = PGDialect_psycopg().create_connect_args(parse_url(f"postgresql://{rest}"))
    assert parameters == {"dbname": "db", **expected}


def test_redis_gets_its_options_as_numbers_and_kombu_keeps_its_own():
    url = read_redis_url("redis://:p%3B@a?socket_timeout=5&db=2&connect_timeout=1;redis://b/1")
    assert url.address == "redis://:p%3B@a/2?connect_timeout=1;redis://b/2"
    assert url.socket_options == {"socket_timeout": 5, "socket_connect_timeout": 3}
    assert url.tls_options is None


@pytest.mark.parametrize("url", ["rediss://a", "redis://a?ssl=true", "redis://a?ssl_ciphers=HIGH"])
def test_tls_verifies_by_default(url):
    options = read_redis_url(url).tls_options
    assert (options["ssl_cert_reqs"], options["ssl_check_hostname"]) == (ssl.CERT_REQUIRED, True)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://a/jobs", "not a valid URL"),
        ("redis://a:port", "not a valid URL"),
        ("redis://:s3cret/x@a", "Percent-encode"),
        ("redis://:pass?s3cret=1@a", "Percent-encode"),
        ("redis://a?sockt_timeout=5", "`sockt_timeout`, which is not one of .*socket_timeout"),
        ("redis://a?socket_timeout=s3cret", "bad `socket_timeout`"),
        ("rediss://a?ssl_ca_certs=missing.pem", "`ssl_ca_certs`: path does not point to a file"),
        ("rediss://a?ssl_cert_reqs=maybe", "bad `ssl_cert_reqs`"),
    ],
)
def test_a_broker_url_that_cannot_work_is_refused(url, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        read_redis_url(url)
    assert "s3cret" not in str(refusal.value)
