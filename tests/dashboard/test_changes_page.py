"""A note that is marked as a change reaches the Changes page, whatever was cached."""

from tests.support.pages import Visitor, dashboard
from tests.support.two_plants import tokens_of, two_plant_site


def test_a_marked_note_shows_at_once(tmp_path):
    with two_plant_site(tmp_path) as site:
        admin = Visitor(dashboard(site), tokens_of(site)["admin"])
        page = "/plant/mine/changes?from=2026-01-31&to=2026-02-01"
        admin.add_note("/plant/mine", "2026-01-31T13:00", "Visited")
        assert "No change has been declared" in admin.open(page).text
        admin.add_note("/plant/mine", "2026-01-31T14:00", "Curve lowered", is_change=True)
        assert "Curve lowered: Too little data" in admin.open(page).text
