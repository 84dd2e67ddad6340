"""Loads, waiting, and certificates. Every server here is started by a test, on loopback."""

import ipaddress
import socket
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

from loadnow._data.simulate import simulate_load

SMALL = "[options]\nnetworks = 1\nhidden = [8]\nthreads = 1\n"
MARKUP = '<img src=x onerror="document.title=1">/{{ 7*7 }}+#'
LOAD = simulate_load(4).round(2)
ENOUGH = 600  # steps, for a fit


def rows(name, first=0, last=None, load=LOAD):
    return [
        {"unique_id": name, "ds": time.isoformat(), "y": value} for time, value in load[first:last].items()
    ]


def post(client, readings):
    answer = client.post("/v1/readings", json=readings)
    assert answer.status_code == 200, answer.text
    return answer.json()


def eventually(look, patience=60):
    """What `look` returns, once that is true."""
    deadline = time.monotonic() + patience
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not come true in time"
        time.sleep(0.05)
    return found


def status(client, name):
    return next((each for each in client.get("/v1/series").json() if each["unique_id"] == name), {})


def await_fit(client, *names):
    for name in names:
        eventually(lambda name=name: status(client, name).get("model", "persistence") != "persistence")


def journalled(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as database:
        return database.execute("SELECT unique_id, ds, y FROM readings").fetchall()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def certificate(folder, name):
    """Writes NAME.pem, which signs itself for 127.0.0.1, and NAME-key.pem."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import rsa

    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    names = [x509.IPAddress(ipaddress.ip_address("127.0.0.1")), x509.UniformResourceIdentifier(f"urn:{name}")]
    signed = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, paths = serialization.Encoding.PEM, (folder / f"{name}.pem", folder / f"{name}-key.pem")
    paths[0].write_bytes(signed.public_bytes(pem))
    paths[1].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return paths
