"""What holds for every request and answer: who may ask, from where, and what a browser may do with the answer."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .address import is_loopback
from .site import Site

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _ip_address(written: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port, as in 192.0.2.1:5000 or [2001:db8::1]:5000."""
    for text in (written, written.rpartition(":")[0]):
        with suppress(ValueError):
            return ip_address(text.strip("[]"))
    return None


def client_of(site: Site, scope: Scope) -> str:
    """Who asks, as the throttle counts them. Behind the proxy, that is the address which the proxy itself has added."""
    peer = scope["client"][0]
    forwarded = ",".join(Headers(scope=scope).getlist("x-forwarded-for")).rpartition(",")[2].strip()
    address = _ip_address(forwarded if site.web.proxy else peer)
    if isinstance(address, IPv6Address):  # one computer can take any address of its /64
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address or peer)


def _part(address: str, name: str) -> str:
    try:
        return (getattr(urlsplit(address), name) or "").lower()
    except ValueError:
        return ""


def _is_our_name(site: Site, host: str) -> bool:
    """Another site can point its own name at this computer. With a certificate, the browser itself would notice."""
    name = _part(f"//{host}", "hostname")
    return bool(site.web.cert) or is_loopback(name) or name in (site.web.host, _part(site.address, "hostname"))


def _is_from_our_pages(site: Site, headers: Headers) -> bool:
    ours = (headers.get("host", "").lower(), _part(site.address, "netloc"))
    same_origin = "origin" not in headers or _part(headers["origin"], "netloc") in ours
    return same_origin and headers.get("sec-fetch-site", "none") in ("same-origin", "none")


def _refusal(site: Site, scope: Scope) -> str | None:
    headers = Headers(scope=scope)
    if site.web.proxy and (scope["client"][0] != site.web.proxy or headers.get("x-forwarded-proto") != "https"):
        return f"This lab is served only through its proxy, with X-Forwarded-Proto: https. Go to {site.address}/"
    if not _is_our_name(site, headers.get("host", "")):
        return f"This lab is not served under that name. Go to {site.address}/"
    if scope["method"] not in ("GET", "HEAD") and not _is_from_our_pages(site, headers):
        return "Nothing was changed: this form came from another site."
    return None


class Guard:
    def __init__(self, app: ASGIApp, site: Site) -> None:
        self.app, self.site = app, site
        self.headers = _HEADERS | ({"Strict-Transport-Security": "max-age=31536000"} if site.has_tls else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self.headers.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = _refusal(self.site, scope)
        await (PlainTextResponse(refusal, 403) if refusal else self.app)(scope, receive, with_headers)
