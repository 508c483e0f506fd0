"""Where the page that adds a plant sends its files."""

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from heatlens.dashboard.backend import require_admin
from heatlens.dashboard.data.uploads import keep_upload, too_large_message

routes = Blueprint("upload", __name__)


@routes.post("/upload")
def upload() -> Response:
    require_admin()
    try:
        files = request.files.getlist("file")
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(too_large_message()) from None
    return jsonify(upload=keep_upload(files))
