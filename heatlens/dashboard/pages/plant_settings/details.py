"""A plant's name and details."""

from heatlens.dashboard.forms.model import Field, Form, Section
from heatlens.dashboard.forms.toml_forms import PlantFile, toml_form
from heatlens.dashboard.pages.view import View
from heatlens.text import msg


def _forms(view: View) -> list[Form]:
    fields = [Field("name", msg("Name")), Field("refrigerant", msg("Refrigerant"))]
    return [toml_form(PlantFile(view.plant), "details", msg("Name and details"), fields)]


SECTION = Section("details", msg("Name and details"), _forms)
