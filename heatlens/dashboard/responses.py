"""What every reply gets: safe headers, compression, and errors that say what to do."""

import gzip
import logging
from functools import lru_cache

from dash.exceptions import DependencyException
from flask import Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import (
    BadRequest,
    HTTPException,
    InternalServerError,
    NotFound,
    RequestEntityTooLarge,
    ServiceUnavailable,
)

from heatlens.dashboard.access.csrf import send_csrf_cookie
from heatlens.dashboard.access.guard import wants_json
from heatlens.dashboard.backend import visitor
from heatlens.dashboard.language import say
from heatlens.dashboard.settings import MEGABYTE
from heatlens.errors import HeatlensError, InputError
from heatlens.ingest.push import BodyTooLarge
from heatlens.text import joined, msg

log = logging.getLogger(__name__)

_STATIC_PATHS = ("/assets/", "/_dash-component-suites/")
_TEXT_TYPES = ("application/json", "application/javascript", "text/javascript")
_ERROR_TITLES = {
    400: msg("That cannot be done"),
    401: msg("Not signed in"),
    403: msg("Not allowed"),
    404: msg("Not found"),
    503: msg("Not available"),
}
BACK_TO_PLANTS = msg("Back to the plants")


def content_policy(script_hashes: list[str]) -> str:
    """Nothing loads from elsewhere, and no script runs but ours. Plotly needs inline styles."""
    return (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; object-src 'none'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )


def finish(response: Response, policy: str) -> Response:
    response.headers.setdefault("Content-Security-Policy", policy)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    static = request.path.startswith(_STATIC_PATHS)
    if not static:
        response.headers["Cache-Control"] = "no-store"
        send_csrf_cookie(response)
    _compress(response, static)
    return response


def _compress(response: Response, static: bool) -> None:
    if not response.is_sequence or response.status_code != 200:
        return
    if response.mimetype not in _TEXT_TYPES:
        return
    response.vary.add("Accept-Encoding")
    body = response.get_data()
    if len(body) > 2000 and request.accept_encodings["gzip"]:
        response.set_data(_packed_script(body) if static else gzip.compress(body, 1))
        response.content_encoding = "gzip"


@lru_cache(maxsize=32)
def _packed_script(body: bytes) -> bytes:
    return gzip.compress(body, 5)


def explain(error: Exception) -> HTTPException:
    """An error as the visitor may see it. Call it while the error is being handled."""
    if isinstance(error, RequestEntityTooLarge) and request.blueprint != "upload":
        limit_mb = (request.max_content_length or 0) / MEGABYTE
        return RequestEntityTooLarge(
            f"The body is over {limit_mb:.0f} MiB. Send it in smaller parts."
        )
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, DependencyException):
        return NotFound("There is no such script. Reload the page.")
    if isinstance(error, BodyTooLarge):
        return RequestEntityTooLarge(str(error))
    if isinstance(error, InputError):
        return BadRequest(error.text)
    if isinstance(error, HeatlensError | OSError):
        log.error("%s %r failed: %s", request.method, request.path, error)
        # The cause can name the store's address, or a file of another plant.
        cause = str(error) if visitor().is_admin else msg("The store is not available.")
        return ServiceUnavailable(joined(cause, msg("Try again shortly.")), retry_after=10)
    log.exception("%s %r failed.", request.method, request.path)
    return InternalServerError(msg("Heatlens failed here. The server's log has the cause."))


def error_title(error: HTTPException) -> str:
    return _ERROR_TITLES.get(error.code or 500, msg("Something went wrong"))


def error_response(error: Exception) -> Response:
    known = explain(error)
    if wants_json():
        # InfluxDB 1 clients show "error", and InfluxDB 2 clients "message".
        code = known.name.lower().replace(" ", "_")
        # Programs get English. Only the reply to an upload or a form is shown to a visitor.
        is_shown = request.blueprint in ("upload", "forms")
        message = say(known.description) if is_shown else known.description
        response = jsonify(code=code, message=message, error=message)
    else:
        page = render_template(
            "error.html", title=error_title(known), message=known.description, back=BACK_TO_PLANTS
        )
        response = make_response(page)
    response.status_code = known.code or 500
    response.headers.extend(pair for pair in known.get_headers() if pair[0] != "Content-Type")
    return response
