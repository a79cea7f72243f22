"""A lab that is served on loopback, and people who use its forms as a browser would."""

from contextlib import contextmanager

import httpx
from bs4 import BeautifulSoup

from guardband.flows.actions import users
from guardband.lab.accounts.people import Role
from guardband.lab.actor import Actor
from guardband.lab.folder import Lab
from guardband.web.serving import served

PASSWORD = "burette lantern walnut river"
NAMES = {"viewer": "Viewer V", "analyst": "Analyst A", "manager": "Manager M"}


def _as_shown(form):
    fields = {}
    for control in form.select("input[name], select[name], textarea[name]"):
        if control.name == "select":
            value = (control.select_one("option[selected]") or control.option)["value"]
        elif control.get("type") in ("checkbox", "radio") and not control.has_attr("checked"):
            continue
        else:
            value = control.text if control.name == "textarea" else control.get("value", "")
        fields.setdefault(control["name"], []).append(value)
    return fields


class Page:
    def __init__(self, person, answer):
        self.person = person
        self.answer = answer
        self.status = answer.status_code
        self.path = answer.url.path
        self.html = BeautifulSoup(answer.text if "html" in answer.headers["content-type"] else "", "html.parser")
        self.text = " ".join((self.html.main or self.html).get_text(" ").split())
        assert "fault of its own" not in self.text, self.text

    def field(self, label, within=None):
        found = [one for one in (within or self.html).select("label[for]") if one.text == label]
        assert found, f"no field {label} in: {self.text}"
        return self.html.find(id=found[0]["for"])

    def error_beside(self, label):
        return self.field(label).find_next_sibling(class_="error").text

    def follow(self, text):
        return self.person.get(next(one for one in self.html.select("a") if one.text.startswith(text))["href"])

    def filled(self, button, typed=None, **named):
        """The address and fields of the form with this button. `typed` is by label."""
        pressed = next((one for one in self.html.select("button") if one.text == button), None)
        assert pressed, f"no button {button} in: {self.text}"
        form = pressed.find_parent("form")
        fields = _as_shown(form) | {self.field(label, form)["name"]: text for label, text in (typed or {}).items()}
        own = {pressed["name"]: pressed["value"]} if pressed.has_attr("name") else {}
        return pressed.get("formaction", form["action"]), fields | own | named

    def press(self, button, typed=None, *, files=None, wait=True, **named):
        action, fields = self.filled(button, typed, **named)
        page = Page(self.person, self.person.client.post(action, data=fields, files=files))
        return page.when_done() if wait else page

    def when_done(self):
        page = self
        while page.html.find(id="step"):
            page = self.person.get(page.path)
        return page


class Person:
    def __init__(self, address, **options):
        self.client = httpx.Client(base_url=address, follow_redirects=True, timeout=120, trust_env=False, **options)

    def get(self, path):
        return Page(self, self.client.get(path))

    def sign_in(self, login, password=PASSWORD):
        return self.get("/sign-in").press("Sign in", {"Login": login, "Password": password})

    def upload(self, name, content):
        return self.get("/import").press("Upload", files={"file": (name, content)})

    def method(self, name="Cu", tab=None):
        page = self.get("/").follow(name)
        return self.get(page.html.select_one(".tabs").find("a", string=tab)["href"]) if tab else page


class Served:
    def __init__(self, lab, printed, address):
        self.lab, self.printed, self.address = lab, printed, address

    def stranger(self, **options):
        return Person(self.address, **options)

    def account(self, role, login=None):
        login = login or role
        lab = Lab.at(self.lab.root)
        token = users.add_user(lab, Actor("Set-up"), login, NAMES.get(login, login.upper()), Role(role))
        return users.accept_invitation(lab, token, PASSWORD, "", "").login

    def person(self, role="manager", login=None):
        person = self.stranger()
        assert person.sign_in(self.account(role, login)).path == "/"
        return person


@contextmanager
def serving(lab, port, **options):
    with served(lab.root, port=port, **options) as running:
        yield Served(lab, running.address, f"{'https' if 'cert' in options else 'http'}://127.0.0.1:{port}")
