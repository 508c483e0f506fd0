"""Runs before every route. A route is closed unless it is listed here as public."""

import base64
from urllib.parse import urlencode

from flask import g, redirect, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized
from werkzeug.wrappers import Response

from heatlens.dashboard.access.csrf import check_csrf_token, check_origin
from heatlens.dashboard.access.hosts import is_loopback, is_own_host
from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.settings import MEGABYTE
from heatlens.ingest.push import MAX_BODY_BYTES
from heatlens.site.records.accounts import Account
from heatlens.store.errors import StoreUnavailable
from heatlens.text import msg

SESSION_COOKIE = "heatlens_session"

#: Whoever sits at this machine, while the site has no user.
LOCAL_OPERATOR = Account("operator", "admin")
NOBODY = Account("", "viewer")

_PUBLIC_PATHS = ("/login", "/logout", "/health", "/healthz", "/ping", "/favicon.ico")
_MACHINE_PATHS = ("/api/", "/_dash-", "/metrics", "/write", "/query", "/upload", "/forms")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def guard() -> Response | None:
    g.visitor = NOBODY
    if not is_own_host(request.host, backend().host, backend().settings.allowed_hosts):
        raise BadRequest(
            msg(
                "This server does not answer to that host name. Add the name to allowed_hosts "
                "under [server] in heatlens.toml."
            )
        )
    request.max_content_length = MEGABYTE
    if request.path.startswith("/assets/"):
        return None
    if request.blueprint == "push":
        g.visitor = _pusher()
        request.max_content_length = MAX_BODY_BYTES
        return None

    token = _header_token()
    try:
        g.visitor = _token_account(token) if token else _browser_account()
    except StoreUnavailable:
        if request.blueprint != "monitoring":
            raise
        return None  # nobody can be recognised, so these say only what anybody may know
    if g.visitor.is_admin and request.blueprint == "upload":
        request.max_content_length = backend().settings.max_upload_bytes
    if g.visitor is NOBODY and request.path not in _PUBLIC_PATHS:
        return _ask_to_sign_in()
    if g.visitor.role == "writer" and request.path not in _PUBLIC_PATHS:
        raise Forbidden("This token only pushes samples. Read with a viewer or admin token.")
    if request.method not in _SAFE_METHODS and not token:
        check_origin()
        if g.visitor is not LOCAL_OPERATOR and request.routing_exception is None:
            check_csrf_token()
    return None


def wants_json() -> bool:
    """False also for a browser that follows a link to a download."""
    if request.method == "GET" and "application/xhtml+xml" in request.headers.get("Accept", ""):
        return False
    return request.path.startswith((*_MACHINE_PATHS, "/health"))


def _browser_account() -> Account:
    accounts = backend().accounts
    secret = request.cookies.get(SESSION_COOKIE)
    if secret and (account := accounts.session_account(secret, utc_now())):
        return account
    # A proxy on this machine makes the whole network look local.
    proxied = backend().settings.trusted_proxy or any(h in request.headers for h in _PROXY_HEADERS)
    local = is_loopback(backend().host) and is_loopback(request.remote_addr or "") and not proxied
    return LOCAL_OPERATOR if local and not accounts.has_users() else NOBODY


def _header_token() -> str | None:
    """The token in `Bearer TOKEN`, `Token TOKEN`, `Token user:TOKEN`, or a Basic password."""
    scheme, _, value = request.headers.get("Authorization", "").strip().partition(" ")
    if scheme.lower() in ("bearer", "token"):
        return value.strip().rpartition(":")[2] or None
    # Browsers repeat Basic credentials unasked, as they do cookies, so pages do not take them.
    if scheme.lower() == "basic" and (request.blueprint in ("push", "monitoring")):
        try:
            return base64.b64decode(value).decode().rpartition(":")[2] or None
        except ValueError:
            return None
    return None


def _pusher() -> Account:
    # InfluxDB 1 clients may send their password as the parameter "p".
    is_version_1 = request.path in ("/write", "/query")
    token = _header_token() or (request.args.get("p") if is_version_1 else None)
    if not token:
        raise _unauthorized(
            'Pushing needs a token in "Authorization: Bearer TOKEN". Make one with '
            "`heatlens token create NAME --role writer --plant ID`."
        )
    account = _token_account(token)
    if account.role == "viewer":
        raise Forbidden("This token only reads. Push with a writer or admin token.")
    return account


def _token_account(token: str) -> Account:
    account = backend().accounts.token_account(token)
    if account is None:
        raise _unauthorized("The token is unknown or revoked. Make one with `heatlens token`.")
    return account


def _ask_to_sign_in() -> Response:
    if wants_json() or request.method not in _SAFE_METHODS:
        raise _unauthorized('Sign in, or send a token in "Authorization: Bearer TOKEN".')
    return redirect(f"/login?{urlencode({'next': request.full_path.removesuffix('?')})}")


def _unauthorized(message: str) -> Unauthorized:
    return Unauthorized(message, www_authenticate=WWWAuthenticate("bearer", {"realm": "Heatlens"}))
