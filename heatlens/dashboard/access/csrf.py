"""Refuses requests that another site made a visitor's browser send."""

import secrets
from urllib.parse import urlsplit

from flask import Response, g, request
from werkzeug.exceptions import Forbidden

from heatlens.text import msg

#: Dash reads this cookie, and repeats it in this header on every callback.
CSRF_COOKIE = "heatlens_csrf"
CSRF_HEADER = "X-CSRFToken"
CSRF_FIELD = "csrf"
#: The longest life that browsers grant a cookie. The server decides when a session ends.
COOKIE_LIFE_S = 400 * 86_400


def csrf_token() -> str:
    """The browser's token, or a new one that `send_csrf_cookie` will give it."""
    if "csrf_token" not in g:
        g.csrf_token = request.cookies.get(CSRF_COOKIE) or secrets.token_urlsafe(24)
    return str(g.csrf_token)


def send_csrf_cookie(response: Response) -> None:
    if response.mimetype == "text/html" and not request.cookies.get(CSRF_COOKIE):
        response.set_cookie(
            CSRF_COOKIE, csrf_token(), COOKIE_LIFE_S, samesite="Lax", secure=request.is_secure
        )


def check_origin() -> None:
    """Browsers say where a request comes from. Other clients hold nobody else's cookies."""
    fetch_site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    foreign = fetch_site not in (None, "same-origin", "none")
    if fetch_site is None and origin is not None:
        foreign = _authority(origin) != request.host.lower()
    if foreign:
        raise Forbidden(
            msg("This request came from another site. Open Heatlens itself and try again.")
        )


def check_csrf_token() -> None:
    expected = request.cookies.get(CSRF_COOKIE, "")
    given = request.headers.get(CSRF_HEADER) or request.form.get(CSRF_FIELD, "")
    if not expected or not secrets.compare_digest(expected.encode(), given.encode()):
        raise Forbidden(msg("The form has expired. Allow cookies, reload the page and try again."))


def _authority(origin: str) -> str:
    try:
        return urlsplit(origin).netloc.lower()
    except ValueError:
        return ""
