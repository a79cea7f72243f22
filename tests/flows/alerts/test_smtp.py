"""What a mail server is asked, and what is said when it refuses."""

import asyncio
import json
import ssl
from contextlib import ExitStack

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from certificates import write_self_signed

from guardband.flows.alerts.delivery import send_now, send_test
from guardband.lab.folder import Lab as Folder
from guardband.lab.settings import load_settings
from helpers import TARGET, Lab, daily

SIX = [f"person{number}@example.org" for number in range(6)]


class Server:
    """Like Microsoft 365, it takes three mails at once. It gives the `answers` that it has for a command."""

    def __init__(self, answers):
        self.answers = answers
        self.busy = 0
        self.logins = 0
        self.recipients = []

    def log_in(self, server, session, envelope, mechanism, given):
        self.logins += 1
        return AuthResult(success=given.password == b"hunter2", handled=False)

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.answers.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.answers.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if self.busy == 3:
            return "432 4.3.2 Concurrent connections limit exceeded"
        self.busy += 1
        await asyncio.sleep(0.1)
        self.busy -= 1
        self.recipients += envelope.rcpt_tos
        return self.answers.get("DATA", "250 OK")


@pytest.fixture
def start(free_port):
    def started(answers=None, **options):
        server = Server(answers or {})
        server.port = free_port()
        options |= {"server_hostname": "localhost", "authenticator": server.log_in, "auth_require_tls": False}
        controller = Controller(server, hostname="127.0.0.1", port=server.port, **options)
        controller.start()
        stack.callback(controller.stop)
        return server

    with ExitStack() as stack:
        yield started


def keys(port, **more):
    usual = {"server": "127.0.0.1", "port": port, "sender": "qc@example.org", "to": SIX[:1]}
    return "[alerts.mail]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in (usual | more).items())


def failures(root, settings):
    found = [failure for failure in send_test(Lab(root, settings).root).values() if failure]
    assert not any(secret in str(found) for secret in ("example.org", "127.0.0.1", "localhost", "hunter", "reader"))
    return found


def test_a_test_alert_goes_to_one_servers_recipients_in_turn_whichever_address_names_them(start, tmp_path):
    server = start()
    urls = [f"mailto://127.0.0.1:{server.port}?from=qc@example.org&to={one}" for one in SIX[1:]]
    assert failures(tmp_path, f"[alerts]\nto = {urls}\n{keys(server.port)}") == []
    assert sorted(server.recipients) == SIX


def test_the_outbox_and_a_message_sent_straight_away_go_in_turn(start, lab):
    server = start()
    assert lab.settings(keys(server.port, to=SIX) + TARGET).put("a.csv", daily([14])).run()["undelivered"] == []
    folder = Folder.at(lab.root)
    assert send_now(folder, load_settings(folder), "The disk is gone.") == []
    assert server.recipients == SIX * 2


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"MAIL": "530 5.7.57 Client not authenticated"}, "the sender (SMTP 530 5.7.57). The server wants a login"),
        ({"RCPT": "550 5.1.1 <person0@example.org> unknown"}, "the recipient (SMTP 550 5.1.1). Check the recipient"),
        ({"RCPT": "450 127.0.0.1 is greylisted"}, "the recipient (SMTP 450). That may pass"),
        ({"DATA": "554 5.2.252 SendAsDenied; qc@example.org"}, "the mail (SMTP 554 5.2.252). Ask"),
    ],
)
def test_a_refusal_has_its_code_and_a_remedy(start, tmp_path, answers, words):
    assert words in failures(tmp_path, keys(start(answers).port))[0]


def test_a_wrong_password_is_not_tried_for_each_recipient(start, tmp_path):
    server = start(auth_exclude_mechanism=["LOGIN"])
    found = failures(tmp_path, keys(server.port, to=SIX, security="none", user="reader", password="hunter3"))
    assert len(found) == 6 and all("the login (SMTP 535 5.7.8). Check the user and password" in one for one in found)
    assert server.logins == 1


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"security": "none", "user": "reader", "password": "hunterä"}, "outside ASCII"),
        ({"security": "starttls"}, "does not offer this encryption"),
        ({"security": "ssl"}, "no encryption could be agreed"),
        ({"ca_file": "missing.pem"}, "ca_file cannot be read"),
        ({"ca_file": "lab.toml"}, "ca_file cannot be read"),
    ],
)
def test_each_mistake_in_the_keys_has_its_own_words(start, tmp_path, more, words):
    assert words in failures(tmp_path, keys(start().port, **more))[0]


def test_a_server_that_is_not_there(tmp_path, free_port):
    assert "the mail server did not answer" in failures(tmp_path, keys(free_port()))[0]


@pytest.fixture
def private_tls(tmp_path):
    """A server's context, whose certificate is its own authority: ca.pem, and ca.cer as Windows saves it."""
    write_self_signed(tmp_path / "ca.pem", tmp_path / "key.pem")
    (tmp_path / "ca.cer").write_bytes(ssl.PEM_cert_to_DER_cert((tmp_path / "ca.pem").read_text(encoding="ascii")))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")
    return context


@pytest.mark.parametrize(
    ("security", "option", "ca_file"), [("starttls", "tls_context", "ca.pem"), ("ssl", "ssl_context", "ca.cer")]
)
def test_a_private_authority_is_trusted_once_it_is_named(start, tmp_path, private_tls, security, option, ca_file):
    server = start(**{option: private_tls})
    login = {"security": security, "user": "reader", "password": "hunter2"}
    assert "set ca_file" in failures(tmp_path, keys(server.port, **login))[0]
    other_name = keys(server.port, **login, ca_file=ca_file, server="localhost")
    assert "Hostname mismatch" in failures(tmp_path, other_name)[0]
    assert server.logins == 0
    assert failures(tmp_path, keys(server.port, **login, ca_file=ca_file)) == []
    assert server.recipients == SIX[:1]
