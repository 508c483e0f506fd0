"""The WSGI application: the guard, the routes and the Dash pages."""

from importlib.resources import files

from flask import Flask, Response, send_from_directory

from heatlens.dashboard.access.guard import guard
from heatlens.dashboard.access.login import login_routes
from heatlens.dashboard.api import forms, monitoring, plants, push, reports, upload
from heatlens.dashboard.backend import AcceptSamples, Backend, ServiceStatus
from heatlens.dashboard.language import language, other_languages, say
from heatlens.dashboard.pages.shell import add_pages
from heatlens.dashboard.responses import content_policy, error_response, finish
from heatlens.dashboard.settings import server_settings
from heatlens.site.records.accounts import Accounts
from heatlens.site.site import Site


def create_app(
    site: Site,
    host: str,
    accept_samples: AcceptSamples,
    service_status: ServiceStatus | None = None,
) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["heatlens"] = Backend(
        site, Accounts(site), server_settings(site), host, accept_samples, service_status
    )
    app.jinja_env.globals.update(say=say, language=language, other_languages=other_languages)
    app.before_request(guard)
    apis = (push.routes, monitoring.routes, plants.routes, reports.routes, plants.other_routes)
    for routes in (login_routes(), upload.routes, forms.routes, *apis):
        app.register_blueprint(routes)
    app.add_url_rule("/assets/fonts/<any(Regular,Semibold):weight>.ttf", view_func=_font)
    policy = content_policy(add_pages(app).csp_hashes())
    app.after_request(lambda response: finish(response, policy))
    app.register_error_handler(Exception, error_response)
    return app


def _font(weight: str) -> Response:
    folder = str(files("font_source_sans_pro") / "files")
    return send_from_directory(folder, f"SourceSansPro-{weight}.ttf", max_age=30 * 86_400)
