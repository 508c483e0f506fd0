"""The served description, held against the server's real replies by an independent validator."""

import re

import pytest
from jsonschema import Draft202012Validator

from heatlens.site.records.snapshots import take_snapshot
from heatlens.site.site import open_site
from tests.support.broken_demo import build_broken_demo
from tests.support.pages import Visitor, dashboard
from tests.support.sites import at
from tests.support.two_plants import tokens_of, two_plant_site

SUMMARY = "/api/v1/plants/{plant_id}/summary"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_plant_site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture(scope="module")
def admin(site):
    return Visitor(dashboard(site), tokens_of(site)["admin"])


@pytest.fixture(scope="module")
def document(admin):
    return admin.get("/api/v1/openapi.json").json


def mismatches(document, response, value, open_ended=("Event", "Health")):
    """Keys that the description lacks count too, but for the objects that it leaves open."""
    schemas = {
        name: {"additionalProperties": name in open_ended} | schema
        for name, schema in document["components"]["schemas"].items()
    }
    schema = response["content"]["application/json"]["schema"]
    validator = Draft202012Validator(schema | {"components": {"schemas": schemas}})
    errors = (one for error in validator.iter_errors(value) for one in error.context or [error])
    return [f"{error.json_path}: {error.message[-200:]}" for error in errors]


def test_every_route_of_the_api_is_described(site, document):
    routes = {
        (re.sub(r"<(\w+)>", r"{\1}", rule.rule), method.lower())
        for rule in dashboard(site).url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.endpoint.partition(".")[0] in ("plants", "reports", "push", "monitoring")
    }
    paths = document["paths"]
    assert {(path, method) for path in paths for method in paths[path]} == routes
    assert (SUMMARY, "get") in routes


def test_every_reading_is_answered_as_described(site, admin, document):
    take_snapshot(site, site.plants()["mine"], at(240))
    for path, methods in document["paths"].items():
        if "get" in methods:
            reply = admin.get(path.format(plant_id="mine", when="2026-01"))
            response = methods["get"]["responses"][str(reply.status_code)]
            assert reply.status_code == 204 or reply.mimetype in response["content"], path
            assert not reply.is_json or mismatches(document, response, reply.json) == [], path


@pytest.mark.parametrize("plant_id", ["air-reversed-clamp", "dairy-sound", "solar-sound"])
def test_a_simulated_plants_summary_is_as_described(tmp_path, document, plant_id):
    with open_site(build_broken_demo(tmp_path, only=[plant_id])) as site:
        summary = Visitor(dashboard(site)).get(SUMMARY.format(plant_id=plant_id)).json
    assert summary["coverage"] > 0.9
    assert (
        mismatches(document, document["paths"][SUMMARY]["get"]["responses"]["200"], summary) == []
    )


def test_an_error_is_answered_as_described(admin, document):
    failure = document["components"]["responses"]["Failure"]
    assert mismatches(document, failure, admin.get("/api/v1/plants/nobody").json) == []
    assert mismatches(document, failure, {"code": 404, "message": "", "error": ""})


def test_a_figure_carries_its_label_unit_and_basis(document):
    schemas = document["components"]["schemas"]
    heat, cop = (schemas["Summary"]["properties"][key] for key in ("heat_kwh", "refrigerant_cop"))
    assert (heat["title"], heat["x-unit"], heat["x-basis"]) == ("Heat", "kWh", "measured")
    assert cop["x-basis"] == "estimated" and "no heat meter" in cop["description"]
