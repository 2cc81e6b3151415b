import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest
import redis

from tests.client import Tab
from tests.samples import endless_job, study_job
from tests.servers import TMDASH, eventually, family_of, running, serving, signal_all
from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.managers import BrokerManager


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def redis_server(*flags):
    if not shutil.which("redis-server"):
        pytest.skip("No redis-server on PATH")
    with running(["redis-server", "--bind", "127.0.0.1", "--save", "", *map(str, flags)]) as (_, log):
        eventually(lambda: "Ready to accept" in log.read_text())
        yield


@pytest.fixture
def broker():
    port = free_port()
    with redis_server("--port", port):
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def redis_over_tls(certificate, name="IP:127.0.0.1"):
    """Writes a self-signed certificate for that name, with its key in the same file."""
    if not shutil.which("openssl"):
        pytest.skip("No openssl on PATH")
    request = f"req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName={name}"
    subprocess.run(["openssl", *request.split(), "-keyout", certificate, "-out", certificate], check=True)
    port, files = free_port(), ["--tls-cert-file", certificate, "--tls-key-file", certificate]
    with redis_server("--port", 0, "--tls-port", port, "--tls-auth-clients", "no", *files):
        yield f"rediss://127.0.0.1:{port}/0"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return tmp_path_factory.mktemp("tls") / "redis.pem"


@pytest.fixture(scope="module")
def secure_broker(certificate):
    with redis_over_tls(certificate) as address:
        yield address


@pytest.mark.thorough
def test_two_workers_of_which_one_is_killed_in_mid_job(broker, tmp_path):
    worker = [*TMDASH, "worker", "--broker", broker, "--jobs", "1", "--data-dir", str(tmp_path)]
    with running(worker) as (doomed, _), serving(tmp_path, "--broker", broker) as server:
        tab = Tab(server.url)
        job = tab.start(endless_job())
        eventually(lambda: "iteration" in job.poll(), 60)
        with running(worker):
            assert "Key figures" in tab.open("/?week=demo/backbone-1")
            job.poll()
            assert job.result is None
            signal_all(family_of(doomed))
            assert "stopped unexpectedly" in job.outcome()["error"]

            retry = tab.start(endless_job())
            eventually(lambda: "iteration" in retry.poll())
            queued = tab.start(study_job("demo/backbone-2"))
            retry.cancel()
            assert "error" not in queued.outcome()
        assert not server.process.children()
    assert not (tmp_path / "cache").exists()


def test_an_absent_redis_is_one_clear_message_without_the_password(tmdash):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        ended = tmdash("worker", "--broker", f"redis://:secret@127.0.0.1:{reserved.getsockname()[1]}/0")
    assert ended.exit_code == 1
    assert "Cannot use Redis at 127.0.0.1" in ended.stderr
    assert "secret" not in ended.stderr


def test_a_server_started_days_later_answers_the_polls_of_another(broker, tmp_path):
    with serving(tmp_path, "--broker", broker) as first:
        tab = Tab(first.url)
        with redis.Redis.from_url(broker) as client:
            for lapsing in [key for key in client.scan_iter() if client.ttl(key) > 0]:
                client.delete(lapsing)
        # With no worker, the time limit is the answer.
        with serving(tmp_path, "--broker", broker, "--time-limit", "0.1") as second:
            job = tab.start(study_job())
            tab.url = second.url
            assert "time limit" in job.outcome(10)["error"]


def test_a_plain_rediss_address_runs_jobs(secure_broker, certificate, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    worker = [*TMDASH, "worker", "--broker", secure_broker, "--jobs", "1", "--data-dir", str(tmp_path)]
    with running(worker) as (_, log), serving(tmp_path, "--broker", secure_broker) as server:
        assert "Key figures" in Tab(server.url).open("/?week=demo/backbone-1")
        assert "insecure" not in log.read_text() + server.log.read_text()


@pytest.mark.parametrize(
    "options",
    ["ssl_ca_certs={}", "ssl_ca_certs={}&ssl_cert_reqs=CERT_REQUIRED", "ssl_cert_reqs=none"],
)
def test_tls_options_reach_the_store_the_queue_and_its_results(secure_broker, certificate, tmp_path, options):
    config = Config(tmp_path, broker=f"{secure_broker}?{options.format(certificate)}")
    manager = BrokerManager(config, config.open_workspace().store)
    assert not manager.result_ready("unknown")
    with manager.handle.connection_for_write() as queue:
        assert queue.ensure_connection(max_retries=0).connected


def test_a_certificate_from_an_unknown_authority_is_refused(secure_broker, tmp_path):
    with pytest.raises(TmdashError, match="certificate verify failed"):
        Config(tmp_path, broker=secure_broker).open_workspace()


def test_a_certificate_for_another_name_is_refused(tmp_path):
    certificate = tmp_path / "other.pem"
    with (
        redis_over_tls(certificate, "DNS:other.example") as address,
        pytest.raises(TmdashError, match="mismatch"),
    ):
        Config(tmp_path, broker=f"{address}?ssl_ca_certs={certificate}").open_workspace()


@pytest.mark.parametrize("address", ["amqp://127.0.0.1", "redis://[", "redis://:se/cret@127.0.0.1"])
def test_what_is_no_redis_address_is_refused_unrepeated(tmp_path, address):
    with pytest.raises(TmdashError, match=r"^--broker takes an address such as redis://host:6379/0"):
        Config(tmp_path, broker=address).open_workspace()
