"""Who may ask for what, from where."""

import re
import ssl
from types import SimpleNamespace

import pytest
from certificates import write_self_signed

from guardband.lab.settings.model import Web
from guardband.reports.document.html import file_name
from guardband.web.app import WAYS
from guardband.web.guard import client_of

OPEN = {"GET /sign-in", "POST /sign-in", "GET /invite/{token}", "POST /invite/{token}", "GET /assets/{name}"}
FOR_VIEWERS = {"POST /sign-out", "POST /account"}
FOR_ANALYSTS = {
    "GET /enter", "GET /enter/choices", "GET /import/{token}", "POST /enter", "POST /entries/{entry}", "POST /import",
    "POST /import/{token}", "POST /import/refused", "POST /alerts/close", "POST /alerts/{alert}/close",
    "POST /methods/{method}/note", "POST /run",
}  # fmt: skip
MANAGERS_PAGES = {"/users", "/settings", "/certified", "/methods/{method}/settings", "/methods/{method}/lot"}
ROLES = ["viewer", "analyst", "manager"]


def least_role(way):
    name = f"{way.method} {way.path}"
    if name in FOR_ANALYSTS:
        return "analyst"
    reads = way.method == "GET" and way.path not in MANAGERS_PAGES
    return "viewer" if reads or name in FOR_VIEWERS else "manager"


def address_of(way):
    names = {"method": file_name("Cu"), "table": "results"}
    return re.sub(r"\{(\w+)\}", lambda found: names.get(found[1], "1"), way.path)


def test_every_route_with_no_sign_in_and_with_each_role(site):
    closed = [way for way in WAYS if f"{way.method} {way.path}" not in OPEN]
    assert len(closed) == len(WAYS) - len(OPEN) > 40
    people = {role: site.person(role) for role in ROLES}
    trail = site.lab.table("audit")
    stranger = site.stranger().client
    for way in closed:
        answer = stranger.request(way.method, address_of(way), follow_redirects=False)
        assert answer.status_code == 401 or answer.headers["location"].startswith("/sign-in"), way
        assert "Cu" not in answer.text
    for role, person in people.items():
        csrf = person.get("/").html.find(attrs={"name": "csrf"})["value"]
        for way in sorted(closed, key=lambda way: way.path == "/sign-out"):
            allowed = ROLES.index(role) >= ROLES.index(least_role(way))
            if way.method == "POST":
                assert person.client.post(address_of(way), data={"csrf": "another's"}).status_code == 403, way
            if way.path in ("/run", "/reports") and way.method == "POST" and allowed:
                continue  # these need no field, and would do their work
            form = {"csrf": csrf} if way.method == "POST" else None
            status = person.client.request(way.method, address_of(way), data=form).status_code
            assert status in ((200, 404, 422) if allowed else (403,)), (role, way.method, way.path)
    assert site.lab.table("audit") == trail


def test_a_form_from_another_site_or_host_changes_nothing(site, manager):
    action, fields = manager.method().filled("Add note", {"What happened": "New lamp"})
    for headers in ({"Origin": "http://other.example"}, {"Sec-Fetch-Site": "same-site"}, {"Host": "other.example"}):
        assert manager.client.post(action, data=fields, headers=headers).status_code == 403
    assert site.lab.table("notes") == []
    assert manager.client.post(action, data=fields, headers={"Origin": site.address}).status_code == 200
    assert site.lab.column("notes", "text") == ["New lamp"]


def test_pages_allow_no_inline_script_and_users_text_stays_text(site, manager):
    text = '<img src=x onerror="alert(1)">'
    page = manager.method().press("Add note", {"What happened": text})
    assert text in page.text and not page.html.select("img")
    assert text in manager.get("/audit").text
    policy = page.answer.headers["content-security-policy"]
    assert "script-src 'self';" in policy and "unsafe" not in policy
    assert all(one.get("src") or one["type"] == "application/json" for one in page.html.select("script"))


def test_a_program_reads_with_its_token_and_nothing_more(site):
    site.account("viewer", "lims")
    token = site.lab.do_user("token", "lims").out.strip()
    program = site.stranger(headers={"Authorization": f"Bearer {token}"})
    assert program.client.get("/api/status").json() == site.lab.do("status", "--json").json
    assert program.client.get("/api/tables/results").json() == site.lab.table("results")
    assert program.client.get("/api/tables/nothing").status_code == 404
    assert program.get("/audit").path == "/sign-in"
    site.lab.do_user("disable", "lims")
    assert program.client.get("/api/status").status_code == 401


def test_another_host_needs_tls(lab):
    assert "needs TLS" in lab.do("web", "--host", "0.0.0.0", status=2).err
    assert "both a certificate and its key" in lab.do("web", "--cert", "a.pem", status=2).err


@pytest.fixture
def certificate(tmp_path):
    write_self_signed(tmp_path / "cert.pem", tmp_path / "key.pem")
    return {"cert": str(tmp_path / "cert.pem"), "key": str(tmp_path / "key.pem")}


def test_with_a_certificate_the_cookie_is_secure(lab, serve, certificate):
    site = serve(lab, **certificate)
    person = site.stranger(verify=ssl.create_default_context(cafile=certificate["cert"]))
    page = person.sign_in(site.account("viewer"))
    assert page.path == "/" and page.answer.url.scheme == "https" and "strict-transport-security" in page.answer.headers
    for cookie in page.answer.history[0].headers.get_list("set-cookie"):
        assert cookie.startswith("__Host-") and all(part in cookie for part in ("Secure", "HttpOnly", "SameSite=lax"))


@pytest.mark.parametrize(
    ("proxy", "scheme", "status"),
    [("127.0.0.1", "https", 200), ("127.0.0.1", "http", 403), ("127.0.0.9", "https", 403)],
)
def test_behind_a_proxy_only_the_proxy_is_answered(lab, serve, proxy, scheme, status):
    site = serve(lab.settings(f'[web]\naddress = "https://qc.example.org"\nproxy = "{proxy}"'))
    assert site.printed.startswith("https://qc.example.org/invite/")
    as_proxy = site.stranger(headers={"Host": "qc.example.org", "X-Forwarded-Proto": scheme})
    assert as_proxy.get("/sign-in").status == status


@pytest.mark.parametrize(
    ("guesser", "neighbour"),
    [
        ("192.0.2.1:5000{}", "192.0.2.2:50001"),
        ("[2001:db8::1]:5000{}", "[2001:db8:0:1::1]:50001"),
        ("2001:db8::{}", "2001:db8:0:1::1"),
        ("198.51.100.{}, ::ffff:192.0.2.1", "::ffff:192.0.2.2"),
        ("_hidden{}", "192.0.2.2"),
    ],
)
def test_a_new_port_or_address_of_one_computer_makes_no_new_guesser(guesser, neighbour):
    def client(forwarded):
        scope = {"client": ("127.0.0.1", 40000), "headers": [(b"x-forwarded-for", forwarded.encode())]}
        return client_of(SimpleNamespace(web=Web(proxy="127.0.0.1")), scope)

    assert client(guesser.format(1)) == client(guesser.format(2)) != client(neighbour)


def test_with_no_proxy_its_header_is_not_believed():
    def client(peer, forwarded):
        return client_of(
            SimpleNamespace(web=Web()), {"client": (peer, 1), "headers": [(b"x-forwarded-for", forwarded)]}
        )

    assert client("2001:db8::1", b"192.0.2.1") == client("2001:db8::2", b"192.0.2.2") == "2001:db8::/64"
