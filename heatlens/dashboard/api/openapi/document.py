"""The OpenAPI document: the application's routes, with their operations and schemas."""

from functools import cache
from re import sub

from flask import Flask

from heatlens.dashboard.api.openapi.operations import IN_PATH, JSON, OPERATIONS, Operation
from heatlens.dashboard.api.openapi.schemas import Json, schemas_of
from heatlens.dashboard.api.shapes import Failure
from heatlens.version import __version__

_ABOUT = (
    "Figures of heat pumps and thermal plants. A figure is null where it cannot be computed, or "
    "where it rests on a meter in doubt: the summary's `missing` and `withheld` say why."
)


def describe(app: Flask) -> Json:
    replies, components = _schemas()
    paths: dict[str, Json] = {}
    for rule in app.url_map.iter_rules():
        view = app.view_functions[rule.endpoint]
        if operation := OPERATIONS.get(view):
            method = "post" if operation.body else "get"
            described = _operation(operation, sorted(rule.arguments), replies.get(view.__name__))
            group, name = rule.endpoint.split(".")
            path = sub(r"<(\w+)>", r"{\1}", rule.rule)
            paths.setdefault(path, {})[method] = {"operationId": name, "tags": [group]} | described
    failure = {"description": "An error.", "content": {JSON: {"schema": replies["failure"]}}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Heatlens", "version": __version__, "description": _ABOUT},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": components,
            "responses": {"Failure": failure},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


@cache
def _schemas() -> tuple[dict[str, Json], Json]:
    types = {view.__name__: one.reply for view, one in OPERATIONS.items() if one.reply}
    return schemas_of(types | {"failure": Failure})


def _operation(operation: Operation, in_path: list[str], reply: Json | None) -> Json:
    text = {"in": "path", "required": True, "schema": {"type": "string"}}
    named = [{"name": name, "description": IN_PATH[name]} | text for name in in_path]
    content: Json = {JSON: {"schema": reply}} if reply else {}
    content |= {media_type: {} for media_type in operation.files}
    success = {"description": operation.summary} | ({"content": content} if content else {})
    described: Json = {
        "summary": operation.summary,
        "parameters": [*named, *operation.query],
        "responses": {
            "200" if content else "204": success,
            "default": {"$ref": "#/components/responses/Failure"},
        },
    }
    if operation.body:
        media_type, schema = operation.body
        described["requestBody"] = {"required": True, "content": {media_type: {"schema": schema}}}
    if operation.can_be_unavailable:
        described["responses"]["503"] = success
    return described | ({"security": [{}, {"token": []}]} if operation.is_public else {})
