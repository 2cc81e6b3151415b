"""What keeps other web sites from using a server that has no login."""

import ipaddress
from collections.abc import Iterable
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Request, Response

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
    answer: WSGIApplication = app.server.wsgi_app

    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy.strip()
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response

    def answer_or_refuse(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if reason := _reason_to_refuse(Request(environ), config):
            refusal = add_headers(Response(reason, 403, mimetype="text/plain"))
            return refusal(environ, start_response)
        return answer(environ, start_response)

    app.server.after_request(add_headers)
    # Flask's way to add middleware. A hook would run only after Dash's own, which read the request.
    app.server.wsgi_app = answer_or_refuse


def _reason_to_refuse(request: Request, config: Config) -> str | None:
    host = request.headers.get("Host", "")
    name = _host_name_in(f"//{host}")
    # A site can point its own name at 127.0.0.1, and its scripts then count as ours.
    if not (config.any_host or is_loopback(name) or name in config.allowed_hosts):
        return "This server does not answer to that name. Its owner can add it with --allow-host."
    if request.method not in ("GET", "HEAD") and _from_elsewhere(request, host, config):
        return "This server takes no request from another site's page."
    return None


def _from_elsewhere(request: Request, host: str, config: Config) -> bool:
    if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
        return True
    origin = request.headers.get("Origin")
    if origin is None:  # programs send none
        return False
    _, _, origin_host = origin.partition("://")
    # A proxy may have rewritten Host, so an allowed name will do too.
    return origin_host.lower() != host.lower() and _host_name_in(origin) not in config.allowed_hosts


def _host_name_in(address: str) -> str:
    if "@" in address:
        return ""
    try:
        return urlsplit(address).hostname or ""
    except ValueError:
        return ""
