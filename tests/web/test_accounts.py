import time
from types import SimpleNamespace

import pytest

from guardband.lab.accounts import tokens
from helpers import Lab, guardband
from web_helpers import PASSWORD

ANOTHER = "pipette meadow granite sparrow"


@pytest.fixture
def site(lab, serve):
    return serve(lab)


def first_account(site, password=PASSWORD):
    typed = {"Your name": "Quality manager", "Login": "QM", "Password": password}
    return site.stranger().get(site.printed).press("Make account", typed)


def test_the_printed_address_makes_one_manager(site):
    assert site.stranger().get("/").path == "/sign-in"
    for weak, words in (("short", "10 characters"), ("password123", "easy to guess"), ("quality manager", "easy to")):
        page = first_account(site, weak)
        assert words in page.error_beside("Password") and page.field("Login")["value"] == "QM"
        assert not page.field("Password").has_attr("value")
    assert "no results yet" in first_account(site).text
    assert site.stranger().get(site.printed).status == 404
    assert site.lab.do_user("list").out.split()[-5:] == ["Quality", "manager", "manager", "active", "no"]
    stored = b"".join(path.read_bytes() for path in site.lab.root.glob("*") if path.is_file())
    assert b"$argon2id$" in stored and PASSWORD.encode() not in stored


def test_an_invitation_works_once_and_runs_out(site, monkeypatch):
    address = site.lab.do_user("add", "ab", "--name", "Analyst A", "--role", "analyst").out.strip()
    assert address.startswith(f"{site.address}/invite/")
    with monkeypatch.context() as patch:
        patch.setattr(tokens, "time", SimpleNamespace(time=lambda: time.time() + 4 * 86400))
        assert site.stranger().get(address).status == 404
    form = site.stranger().get(address)
    assert form.press("Set password", {"Password": PASSWORD}, role="manager", login="other").path == "/"
    assert form.press("Set password", {"Password": ANOTHER}).status == 404
    assert site.stranger().sign_in("AB").person.get("/users").status == 403


def test_a_sign_in_ends_with_signing_out_a_new_password_or_disabling(site):
    manager = site.person()
    person = site.person("analyst")

    def copy():
        return site.stranger(cookies=dict(person.client.cookies))

    copied = copy()
    assert copied.get("/").path == "/"
    person.get("/").press("Sign out")
    assert copied.get("/").path == "/sign-in"

    copied = person.sign_in("analyst") and copy()
    page = person.get("/account").press("Change password", {"Current password": ANOTHER, "New password": ANOTHER})
    assert "not your password" in page.error_beside("Current password")
    page = page.press("Change password", {"Current password": PASSWORD, "New password": ANOTHER})
    assert "is changed" in page.text and copied.get("/").path == "/sign-in"

    assert "can no longer sign in" in manager.get("/users").press("Disable").text
    assert person.get("/").path == person.sign_in("analyst", ANOTHER).path == "/sign-in"


def test_a_manager_invites_and_changes_roles_but_one_manager_stays(site):
    manager = site.person()
    page = manager.get("/users").press("Make invitation", {"Name": "Analyst B", "Login": "b"})
    person = (
        site.stranger().get(page.html.select_one(".secret").text).press("Set password", {"Password": ANOTHER}).person
    )
    assert person.get("/enter").status == 200 and "invite" not in person.get(str(page.answer.url)).answer.text
    page = manager.get("/users").press("Change role", role="viewer")
    assert person.get("/enter").status == 403
    assert "only manager" in page.press("Change role", user="manager").text
    assert "taken" in page.press("Make invitation", {"Name": "Analyst C", "Login": "B"}).error_beside("Login")
    changed = site.lab.table("audit", action="role changed")
    assert [(one["who"], one["login"]) for one in changed] == [("Manager M", "manager")]


def test_guessing_is_slowed_and_locks_nobody_out(site):
    known = site.person()
    stranger = site.stranger()
    known.get("/").press("Sign out")
    assert [stranger.sign_in("manager", f"guess {n}").status for n in range(6)] == [422] * 5 + [429]
    assert stranger.sign_in("manager").status == 429
    assert known.sign_in("manager").path == "/"


def test_after_signing_in_one_goes_on_only_to_our_own_pages(site):
    site.account("viewer")
    typed = {"Login": "viewer", "Password": PASSWORD}
    assert site.stranger().get("/alerts").press("Sign in", typed).path == "/alerts"
    for elsewhere in ("//other.example", "https://other.example", "/\\other.example", "/\t/other.example"):
        person = site.stranger()
        action, fields = person.get("/sign-in").filled("Sign in", typed, next=elsewhere)
        assert person.client.post(action, data=fields, follow_redirects=False).headers["location"] == "/"


def test_a_backup_carries_the_accounts_but_no_sign_in(site, serve, tmp_path):
    token = next(value for name, value in site.person().client.cookies.items() if "sign-in" in name)
    site.lab.do("backup", tmp_path / "copy.zip")
    guardband("restore", tmp_path / "copy.zip", tmp_path / "restored")
    restored = serve(Lab(tmp_path / "restored"))
    person = restored.stranger()
    assert person.sign_in("manager").path == "/"
    name = next(name for name in person.client.cookies if "sign-in" in name)
    assert restored.stranger(cookies={name: token}).get("/").path == "/sign-in"
