"""Where the page that adds a plant sends its files and its answers."""

from flask import Blueprint, Response, jsonify, request
from pydantic import ValidationError
from werkzeug.exceptions import RequestEntityTooLarge

from heatlens.dashboard.backend import require_admin
from heatlens.dashboard.data.drafts import Answers, problem_text, save_plant
from heatlens.dashboard.data.uploads import keep_upload, too_large_message
from heatlens.dashboard.pages.view import plant_path
from heatlens.errors import InputError
from heatlens.text import msg

routes = Blueprint("upload", __name__)


@routes.post("/upload")
def upload() -> Response:
    require_admin()
    try:
        files = request.files.getlist("file")
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(too_large_message()) from None
    return jsonify(upload=keep_upload(files))


@routes.post("/upload/plant")
def add_plant() -> Response:
    require_admin()
    try:
        plant = save_plant(Answers.model_validate_json(request.get_data()))
    except ValidationError:
        raise InputError(msg("The upload has expired. Drop the file again.")) from None
    except InputError as error:
        raise InputError(problem_text(error)) from None
    return jsonify(address=f"{plant_path(plant.id, 'history')}?range=all")
