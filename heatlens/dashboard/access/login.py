"""Signing in and out."""

import logging
import math
import re
import time

from flask import Blueprint, make_response, redirect, render_template, request
from werkzeug.wrappers import Response

from heatlens.dashboard.access.csrf import COOKIE_LIFE_S, csrf_token
from heatlens.dashboard.access.guard import NOBODY, SESSION_COOKIE
from heatlens.dashboard.access.throttle import LoginThrottle
from heatlens.dashboard.backend import backend, utc_now, visitor
from heatlens.site.records.accounts import user_key
from heatlens.text import msg

log = logging.getLogger(__name__)


def login_routes() -> Blueprint:
    routes = Blueprint("login", __name__)
    throttle = LoginThrottle()

    @routes.get("/login")
    def show_form() -> Response:
        return _form() if visitor() is NOBODY else redirect(_next_page())

    @routes.post("/login")
    def sign_in() -> Response:
        address, name = request.remote_addr or "", user_key(request.form.get("name", ""))[:100]
        if wait_s := throttle.attempt(address, name, time.monotonic()):
            wait = msg(
                "Too many attempts. Try again in {minutes} min.", minutes=math.ceil(wait_s / 60)
            )
            response = _form(wait, 429)
            response.headers["Retry-After"] = str(math.ceil(wait_s))
            return response
        secret = backend().accounts.sign_in(name, request.form.get("password", ""), utc_now())
        if secret is None:
            # Not the name: people type their password there by mistake.
            log.warning("Failed sign-in from %s.", address)
            return _form(msg("The name or the password is wrong."), 401)
        throttle.succeeded(address, name)
        response = redirect(_next_page(), 303)
        response.set_cookie(
            SESSION_COOKIE,
            secret,
            COOKIE_LIFE_S,
            httponly=True,
            samesite="Lax",
            secure=request.is_secure,
        )
        return response

    @routes.post("/logout")
    def sign_out() -> Response:
        backend().accounts.sign_out(request.cookies.get(SESSION_COOKIE, ""))
        response = redirect("/login", 303)
        response.delete_cookie(SESSION_COOKIE)
        return response

    return routes


def _form(problem: str = "", status: int = 200) -> Response:
    no_user = msg("This site has no user yet. On the server, run:")
    page = render_template(
        "login.html",
        title=msg("Sign in"),
        name_label=msg("User name"),
        password_label=msg("Password"),
        problem=problem,
        csrf=csrf_token(),
        next_page=_next_page(),
        advice="" if backend().accounts.has_users() else no_user,
    )
    return make_response(page, status)


def _next_page() -> str:
    """A path on this server. Browsers read "//host" and "/\\host" as another site."""
    wanted = request.values.get("next", "")
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"
