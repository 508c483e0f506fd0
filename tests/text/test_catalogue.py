from string import Formatter

import pytest

from heatlens.text.catalogue import read_catalogue
from heatlens.text.extract import find_messages


@pytest.fixture(scope="module")
def found():
    return list(find_messages())


@pytest.fixture(scope="module")
def croatian():
    return read_catalogue("hr")


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def names_in(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def test_croatian_has_every_message(found, croatian):
    lacking = [
        f"{one.path.name}:{one.line}: {one.id}"
        for one in found
        if one.id not in croatian or not all(forms(croatian[one.id].string))
    ]
    assert lacking == [], "run `make messages`, and fill in the empty translations"


def test_a_translation_shows_the_same_values_in_each_of_its_forms(croatian):
    for message in filter(lambda one: one.id, croatian):
        wanted = names_in(forms(message.id)[-1]) - {"count"}
        assert len(forms(message.string)) == (3 if message.pluralizable else 1), message.id
        assert all(names_in(one) - {"count"} == wanted for one in forms(message.string)), message.id


def test_every_call_gives_the_values_that_its_template_names(found):
    for one in found:
        if one.names is not None:
            assert set().union(*map(names_in, forms(one.id))) <= one.names, (one.path, one.line)


def test_a_template_that_is_built_at_run_time_is_refused(tmp_path):
    (tmp_path / "a.py").write_text('from heatlens.text import msg\nmsg(f"{1} kW")\n')
    with pytest.raises(ValueError, match="needs a literal template"):
        list(find_messages(tmp_path))
