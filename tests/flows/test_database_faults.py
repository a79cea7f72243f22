"""What a pull makes of each driver's faults."""

import socket
import struct
import threading
from datetime import datetime

import pytest
import sqlalchemy as sql

from guardband.lab.errors import PasswordRefused, PullFailed
from guardband.lab.settings.pull import Pull
from guardband.lab.sources.pulling.database import ask

SECRETS = ("limsreader", "hunter2", "127.0.0.1", "10.1.2.3", "fd00", "lims-host", "qcdata")


def failure_of(address, root):
    with pytest.raises(PullFailed) as raised:
        ask(Pull(name="lims", database=address, query="select 1"), root, datetime(2024, 1, 1))
    assert [secret for secret in SECRETS if secret in str(raised.value)] == []
    return raised.value


@pytest.fixture
def german_postgresql():
    """It answers one connection with a fault, after the password or before."""

    def answer(code, words, asks_password):
        line, _ = listening.accept()
        with line:
            line.recv(4096)
            if asks_password:
                line.sendall(b"R" + struct.pack("!II", 8, 3))
                line.recv(4096)
            fields = f"SFATAL\0C{code}\0M{words}\0\0".encode()
            line.sendall(b"E" + struct.pack("!I", len(fields) + 4) + fields)

    def start(*fault):
        threading.Thread(target=answer, args=fault, daemon=True).start()
        port = listening.getsockname()[1]
        return f"postgresql://limsreader:hunter2@127.0.0.1:{port}/qcdata?sslmode=disable&gssencmode=disable"

    with socket.create_server(("127.0.0.1", 0)) as listening:
        yield start


@pytest.mark.parametrize(
    ("code", "words", "asks_password", "said", "tried_again"),
    [
        ("28P01", "Passwort-Authentifizierung für Benutzer »limsreader« fehlgeschlagen", True, "its user or", False),
        ("28000", "kein pg_hba.conf-Eintrag für Host »10.1.2.3«, Benutzer »limsreader«", False, "not admit", False),
        ("28000", "kein pg_hba.conf-Eintrag für Host »fd00::2:3«", False, "not admit", False),
        ("3D000", "Datenbank »qcdata« existiert nicht", True, "Datenbank »…« existiert nicht", True),
        ("57P03", "das Datenbanksystem startet", False, "das Datenbanksystem startet", True),
    ],
)
def test_a_server_in_another_language(german_postgresql, tmp_path, code, words, asks_password, said, tried_again):
    failure = failure_of(german_postgresql(code, words, asks_password), tmp_path)
    assert said in str(failure)
    assert failure.may_pass == tried_again
    assert isinstance(failure, PasswordRefused) == (code == "28P01")


class MssqlPythonError(Exception):
    def __init__(self, driver_error, words):
        super().__init__(f"Driver Error: {driver_error}; DDBC Error: {words}")
        self.driver_error = driver_error


@pytest.fixture
def failing_with(monkeypatch, tmp_path):
    """These servers and drivers are not at hand, so an engine raises what their drivers do."""

    def fail(kind, fault):
        def connect():
            raise sql.exc.OperationalError(None, None, fault)

        def create_engine(url, **_):
            return type("Engine", (), {"url": url, "connect": staticmethod(connect)})

        monkeypatch.setattr(sql, "create_engine", create_engine)
        return failure_of(f"{kind}+other://limsreader:hunter2@lims-host/qcdata", tmp_path)

    return fail


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        ("oracle", Exception("ORA-01017: invalid credential or not authorized; logon denied")),
        ("oracle", Exception("DPY-6005: cannot connect to database.\nORA-28000: Account ist gesperrt")),
        ("oracle", Exception("ORA-28001: Das Kennwort ist abgelaufen")),
        ("mysql", Exception(1045, "Zugriff für Benutzer 'limsreader'@'10.1.2.3' verweigert")),
        ("mssql", Exception("28000", "Fehler bei der Anmeldung für den Benutzer 'limsreader'.")),
        ("mssql", MssqlPythonError("Invalid authorization specification", "Fehler bei der Anmeldung")),
        ("postgresql", Exception({"C": "28P01", "M": "Passwort-Authentifizierung fehlgeschlagen"})),
    ],
)
def test_a_refused_login_is_known_by_its_code(failing_with, kind, fault):
    assert isinstance(failing_with(kind, fault), PasswordRefused)


def test_a_port_that_looks_like_a_code_is_none(failing_with):
    assert failing_with("mysql", Exception(2003, "Can't connect to MySQL server on 'lims-host:28000' (1045)")).may_pass


def test_sql_servers_own_certificate_is_named_with_its_remedy(failing_with):
    words = "[Microsoft]SSL Provider: [certificate verify failed:self-signed certificate]"
    failure = failing_with("mssql", MssqlPythonError("Client unable to establish connection", words))
    assert "TrustServerCertificate=yes" in str(failure) and "self-signed" in str(failure)
    assert not failure.may_pass
