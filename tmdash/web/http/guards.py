"""What keeps other web sites from using a server that has no login."""

import ipaddress
from urllib.parse import urlsplit

from dash import Dash
from flask import Response, request

from tmdash.web.config import Config

POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'; script-src 'self' "
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def guard(app: Dash, config: Config) -> None:
    policy = POLICY + " ".join(app.csp_hashes())

    def refuse_strangers() -> Response | None:
        host = request.headers.get("Host", "")
        name = _name_in(f"//{host}")
        # A site can point its own name at 127.0.0.1, and its scripts then count as ours.
        if not (config.any_host or is_loopback(name) or name in config.allowed_hosts):
            return _refusal(
                "This server does not answer to that name. Its owner can add it with --allow-host."
            )
        if request.method not in ("GET", "HEAD") and _from_elsewhere(host, config):
            return _refusal("This server takes no request from another site's page.")
        return None

    # Before Dash's own hooks, which read the request.
    app.server.before_request_funcs.setdefault(None, []).insert(0, refuse_strangers)

    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy.strip()
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response

    app.server.after_request(add_headers)


def _from_elsewhere(host: str, config: Config) -> bool:
    if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
        return True
    # Programs send no Origin, and a proxy may have rewritten Host.
    origin = request.headers.get("Origin")
    same = origin is None or origin.lower().partition("://")[2] == host.lower()
    return not (same or _name_in(origin or "") in config.allowed_hosts)


def _name_in(address: str) -> str:
    try:
        return "" if "@" in address else urlsplit(address).hostname or ""
    except ValueError:
        return ""


def _refusal(reason: str) -> Response:
    return Response(reason, 403, mimetype="text/plain")
