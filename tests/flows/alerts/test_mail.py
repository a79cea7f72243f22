"""Everyone who is named gets each alert, whole and once."""

import json
import shlex
from types import SimpleNamespace

import pytest
import requests
from apprise.plugins import NotifyBase
from bs4 import BeautifulSoup

from guardband.flows.alerts.delivery import send_now
from guardband.lab.folder import Lab as Folder
from guardband.lab.settings import parse_settings
from helpers import TARGET, daily, guardband


@pytest.mark.parametrize(
    ("written", "recipients"),
    [
        ("&to=a@x.org;b@x.org", ["a@x.org", "b@x.org"]),
        ("&to=a@x.org&to=b@x.org", ["a@x.org", "b@x.org"]),
        ("&to=sean.o'neil@x.org&cc=qc+lab@x.org&bcc=c@x.org", ["c@x.org", "qc+lab@x.org", "sean.o'neil@x.org"]),
        ("&to=Quality%20manager%20<a@x.org>,%20b@x.org", ["a@x.org", "b@x.org"]),
    ],
)
def test_every_recipient_as_written_gets_the_mail_and_is_listed(lab, mailbox, written, recipients):
    said = lab.settings(f"[alerts]\nto = {json.dumps(mailbox.url.partition('&')[0] + written)}").do("test-alert").out
    assert sorted(mailbox.recipients) == recipients and all(one in said for one in recipients)


def test_a_mistyped_recipient_is_refused_and_the_others_hear_of_it(lab, mailbox, monkeypatch):
    monkeypatch.setenv("QC_MAIL", mailbox.url + ",manager.example.org")
    assert "recipient 2" in lab.settings('[alerts]\nto = "env:QC_MAIL"').do("run", "--direct", status=2).err
    assert mailbox.recipients == ["quality@example.org"]


def test_plain_keys_need_no_escaping_and_outlive_a_mistake_elsewhere(lab, mailbox):
    keys = (
        f'[alerts.mail]\nserver = "127.0.0.1"\nport = {mailbox.port}\nuser = "qc@example.org"\n'
        'password = "a:b?c/#@%41"\n'
        """sender = "o'neil@example.org"\nto = ["a@x.org; b@x.org"]\n"""
    )
    lab.settings(keys).do("test-alert", status=1)
    assert mailbox.logins == []  # this server has no TLS
    lab.settings(f'{keys}security = "none"\n{TARGET}').put("a.csv", daily([14])).run()
    assert set(mailbox.logins) == {("qc@example.org", "a:b?c/#@%41")} and "o'neil@" in mailbox.messages[0]["From"]
    assert "a:b?c" not in str(lab.table("audit"))
    lab.settings(f'{keys}security = "none"\n[method.Cu\n').do("run", "--direct", status=2)
    assert sorted(mailbox.recipients) == ["a@x.org"] * 2 + ["b@x.org"] * 2


def test_a_slow_receiver_and_a_dead_cc_cause_no_repeats(lab, mailbox, receiver):
    receiver.seconds = 4.5
    lab.settings(f"[alerts]\nto = {[mailbox.url + '&cc=gone@example.org', receiver.url]}\n{TARGET}")
    lab.put("a.csv", daily([14])).run()
    assert len(lab.run()["undelivered"]) == len(mailbox.messages) == len(receiver.messages) == 1


def test_a_mail_has_plain_words_and_a_command_that_works(lab, mailbox):
    lab.settings(f'[alerts]\nto = "{mailbox.url}"\n{TARGET}').put("a.csv", daily([14])).run()
    text = BeautifulSoup(mailbox.messages[0].get_body(["html"]).get_content(), "html.parser").text
    assert "14 is above the action limit" in text and "1_3s" not in text
    guardband(*shlex.split(text.partition("guardband ")[2]))
    assert lab.column("alerts", "state") == ["closed"]


@pytest.fixture
def cards(monkeypatch):
    cards = []

    def post(url, data, **_):
        cards.append(json.loads(data)["attachments"][0]["content"]["body"][-1]["text"].replace("\\", ""))
        return SimpleNamespace(status_code=202, content=b"")

    monkeypatch.setattr(requests, "post", post)  # Teams has no server to run on loopback
    monkeypatch.setattr(NotifyBase, "throttle", lambda *_, **__: None)
    return cards


def test_teams_gets_a_blank_line_for_each_line_break(lab, cards):
    settings = parse_settings('[alerts]\nto = "workflows://127.0.0.1:9/abc/def"')
    assert send_now(Folder.at(lab.root), settings, "The disk is gone.\nCheck it.") == []
    assert cards == ["Alert (action)\n\nThe disk is gone.\n\nCheck it."]


def test_a_teams_digest_is_cut_only_between_alerts(lab, cards):
    lab.settings(f'[alerts]\nto = "workflows://127.0.0.1:9/abc/def"\n{TARGET}')
    for number in range(40):
        lab.put(f"{number}.csv", daily([14], method=f"Method {number}"))
    alerts = lab.run()["alerts"]
    assert len(cards) > 1 and len(alerts) == 40
    assert all(sum(one["message"] in card for card in cards) == 1 for one in alerts)


def test_an_address_can_ask_for_plain_text(lab, mailbox):
    lab.settings(f'[alerts]\nto = "{mailbox.url}&format=text&reply=lab@example.org"').do("test-alert")
    (mail,) = mailbox.messages
    assert mail.get_content_type() == "text/plain" and mail.get_content().startswith("This is a test.")
    assert mail["Reply-To"] == "lab@example.org"


def test_a_chart_that_cannot_be_drawn_holds_back_no_alert(lab, mailbox, monkeypatch):
    monkeypatch.setattr("vl_convert.vega_to_png", lambda *_, **__: 1 / 0)
    lab.settings(f'alerts.to = "{mailbox.url}"\n{TARGET}').put("a.csv", daily([10, 14])).run()
    (mail,) = mailbox.messages
    assert "14 is above" in mail.get_body(["plain"]).get_content()
    assert "image/png" not in [part.get_content_type() for part in mail.walk()]
