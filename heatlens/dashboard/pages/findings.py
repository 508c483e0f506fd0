"""Findings: the topic, below the plant's alerts."""

from heatlens.dashboard.blocks import topic_page
from heatlens.dashboard.pages.alerts import alert_list
from heatlens.dashboard.pages.reference import reference_form
from heatlens.dashboard.pages.view import Panel
from heatlens.views.findings import TOPIC

PAGE = topic_page(TOPIC, reference_form, before=[Panel(alert_list, every_s=15)])
