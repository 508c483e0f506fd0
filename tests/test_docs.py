"""The manual's examples run, and its links and tables match the product."""

import re
import shlex
import shutil
import tomllib

import pytest
from pypdf import PdfReader

from heatlens.cli.main import COMMANDS
from heatlens.dashboard.settings import ServerSettings
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.channels import Mapping
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.reports.settings import Mail, Operator
from heatlens.reports.targets import SiteAlerts
from heatlens.service.backups import BackupSettings
from heatlens.service.settings import ServiceSettings
from heatlens.service.validation import PLANT_CHECKS, mistakes
from heatlens.site.config.settings import StoreSettings, parse_settings
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
SITE_FILE = "# heatlens.toml"
SITE_SCHEMAS = {
    "store": StoreSettings,
    "server": ServerSettings,
    "service": ServiceSettings,
    "mail": Mail,
    "operator": Operator,
    "alerts": SiteAlerts,
    "backup": BackupSettings,
}
SMALLEST_PLANT = {"id": "example", "kind": "air-to-water", "timezone": "Europe/Zagreb"}


def text_of(page):
    return (REPOSITORY / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def toml_examples(of_site):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, "toml"), 1)
        if block.startswith(SITE_FILE) == of_site
    ]


@pytest.mark.parametrize("block", toml_examples(of_site=False))
def test_a_plant_file_example_is_valid(block):
    given = tomllib.loads(block)
    head = "".join(f'{key} = "{v}"\n' for key, v in SMALLEST_PLANT.items() if key not in given)
    plant = parse_plant(head + block, REPOSITORY / "tests" / "named_in_docs" / "plant.toml")
    assert mistakes(PLANT_CHECKS, plant) == []
    assert len(build_sources(plant)) == len(given.get("sources", ()))


@pytest.mark.parametrize("block", toml_examples(of_site=True))
def test_a_site_file_example_is_valid(block, tmp_path):
    settings = parse_settings(block, tmp_path / "heatlens.toml")
    for table in settings.tables:
        assert settings.section(table, SITE_SCHEMAS[table]) is not None


def test_getting_started_leads_from_a_file_to_a_report(tmp_path, monkeypatch, capsys):
    page, plant_file = "getting-started.md", tmp_path / "plants" / "house.toml"
    shutil.copy(EXAMPLES / "fsb-zagreb" / "measured.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(block):
        outcomes = [heatlens(*shlex.split(line)[1:]) for line in block.splitlines()]
        assert [outcome.code for outcome in outcomes] == [0] * len(outcomes), outcomes
        return outcomes[-1].stdout

    draft, analyse, report = blocks(page, "sh")
    run(draft)
    answered = plant_file.read_text(encoding="utf-8").replace('unit = "bar"', 'unit = "bara"')
    plant_file.write_text(answered + "\n" + blocks(page, "toml")[0], encoding="utf-8")
    assert re.search(r"COP +3\.92", run(analyse))
    run(report)
    assert "3.92" in PdfReader(tmp_path / "november.pdf").pages[0].extract_text()
    exec(blocks(page, "python")[0], {})
    assert capsys.readouterr().out.startswith("3.92")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_commands_exist(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    named = re.findall(r"(?:^ *|`|bin/)heatlens ([a-z][a-z-]+)", text_of(page), re.MULTILINE)
    assert set(named) <= set(COMMANDS)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_plant_file_page_names_every_key_and_channel():
    page = text_of("plant-file.md")
    keys = [f.alias or name for model in (Plant, Mapping) for name, f in model.model_fields.items()]
    stems = [re.sub(r"_(temperature|power|energy)$", "", name) for name in GLOSSARY]
    assert [name for name in keys + stems if not re.search(rf"[`\[]{name}[`\].]", page)] == []
