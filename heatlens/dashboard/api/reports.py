"""Reports: the issued ones, and any period's on demand. Their libraries load at first use."""

from dataclasses import asdict

from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, NotFound

from heatlens.dashboard.api.plants import whole_number
from heatlens.dashboard.api.replies import file_reply, json_reply
from heatlens.dashboard.backend import backend, readable_plant, readable_plants, visitor

routes = Blueprint("reports", __name__, url_prefix="/api/v1")

#: A report holds users' text. Whatever that is, it can run nothing and fetch nothing.
_REPORT_POLICY = (
    "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "font-src data:"
)


@routes.get("/plants/<plant_id>/reports")
def issued_reports(plant_id: str) -> Response:
    from heatlens.reports.archive import list_issued

    issued = list_issued(backend().site, readable_plant(plant_id).id)
    # A mail server's reply can name the operator's own hosts and accounts.
    hidden = {} if visitor().is_admin else {"mail_problem": ""}
    return json_reply([asdict(report) | hidden for report in issued])


@routes.get("/plants/<plant_id>/reports/<when>")
def plant_report(plant_id: str, when: str) -> Response:
    from heatlens.reports import build_report, render
    from heatlens.reports.archive import list_issued, read_issued

    site, plant, format = backend().site, readable_plant(plant_id), _asked_format()
    revision = whole_number("revision", 1_000_000)
    if revision is None:
        report = build_report(site, plant, when)
        return _reply(render(report, format), format, report.file_name(format))
    for issued in list_issued(site, plant.id):
        if (issued.period, issued.revision) == (when, revision):
            content = read_issued(site, plant.id, when, format, revision)
            return _reply(content or b"", format, issued.file_name(format))
    raise NotFound("No such report has been issued. Leave out the revision for a fresh one.")


@routes.get("/reports/<when>")
def fleet_report(when: str) -> Response:
    from heatlens.reports import build_fleet_report, render

    plant_ids = None if visitor().is_admin else [plant.id for plant in readable_plants()]
    format = _asked_format(of_fleet=True)
    report = build_fleet_report(backend().site, when, plant_ids)
    return _reply(render(report, format), format, report.file_name(format))


def _asked_format(of_fleet: bool = False) -> str:
    from heatlens.reports.model import FLEET_MEDIA_TYPES, MEDIA_TYPES

    known = FLEET_MEDIA_TYPES if of_fleet else MEDIA_TYPES
    format = request.args.get("format", "json")
    if format not in known:
        raise BadRequest(f'"format" should be one of {", ".join(known)}.')
    return format


def _reply(content: bytes, format: str, name: str) -> Response:
    from heatlens.reports.model import FLEET_MEDIA_TYPES

    response = file_reply(content, FLEET_MEDIA_TYPES[format], name, inline=format == "html")
    if format == "html":
        response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response
