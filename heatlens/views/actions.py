"""What is worth doing, in order, with what each is worth a month."""

from dataclasses import replace
from datetime import timedelta

from heatlens.analysis.actions import Action, best_actions
from heatlens.analysis.assessment import Assessment
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.text import Text, Time, joined, msg
from heatlens.views.blocks import Block, Item, Items, Paragraph

#: From this amount on, an estimate's cents would only pretend to be exact.
_WHOLE_MONEY_FROM = 10
_NOTHING = msg("The checks that this plant's sensors allow found nothing that is worth a visit.")


def action_blocks(assessment: Assessment) -> list[Block]:
    items = []
    for action in assessment.of(best_actions):
        if action.finding is None:
            title, text = _change_of_settings(action)
        else:
            finding = assessment.findings[action.finding]
            title, text = finding.title, _for_the_owner(assessment, finding)
        items.append(Item(title, [text], *_worth(action)))
    return [Items(items, numbered=True) if items else Paragraph(_NOTHING)]


def _for_the_owner(assessment: Assessment, finding: PricedFinding) -> Text:
    message: Text = finding.message
    if finding.code == "below_design":
        # Its own words hold two more COPs, and page one gives only one.
        message = msg(
            "The machine takes more electricity than a sound one would for the same work."
        )
    since: Text = None
    if finding.since and finding.since >= assessment.period.start + timedelta(days=1):
        since = msg("Since {day}.", day=Time(finding.since))
    return joined(message, since, finding.check)


def _worth(action: Action) -> tuple[Text, Text]:
    if action.urgent:
        return msg("Urgent"), ""
    worth = action.reading("money_per_month").number
    if (worth.value or 0) >= _WHOLE_MONEY_FROM:
        worth = replace(worth, digits=0)
    elif not worth.is_known:
        worth = action.reading("kwh_per_month").number
    return (worth, msg("a month, estimated")) if worth.value else ("", "")


def _change_of_settings(action: Action) -> tuple[Text, Text]:
    now, change, share = (action.reading(key).number for key in ("now_c", "change_k", "share"))
    match action.code:
        case "lower_supply":
            return msg("Try a supply temperature {change} lower", change=change), msg(
                "Space heating runs at {now}. Lower the heating curve a step at a time, for as "
                "long as the rooms stay warm.",
                now=now,
            )
        case "lower_condensing":
            return msg("Try a condensing temperature {change} lower", change=change), msg(
                "The plant condenses at {now}. Lower the setpoint, if the expansion valves and the "
                "condenser allow it.",
                now=now,
            )
        case "lower_switch_over":
            return msg("Let the boiler take over later"), msg(
                "It takes over below {now}, where the heat pump is still the cheaper. Lower that "
                "temperature a step at a time, for as long as the rooms stay warm.",
                now=now,
            )
        case "raise_switch_over":
            return msg("Let the boiler take over sooner"), msg(
                "It takes over below {now}, but is the cheaper in milder weather too.", now=now
            )
        case "change_tariff":
            return msg("Consider the tariff “{name}”", name=action.tariff), msg(
                "This plant's electricity would have cost less on it. Check the other seasons and "
                "the rest of the building's use before you switch."
            )
        case "hot_water_on_low_tariff":
            return msg("Heat the tank in the cheapest hours"), msg(
                "Set its timer to {hours}, if one charge lasts the day. {share} of the electricity "
                "for hot water is bought at other times.",
                hours=action.hours,
                share=share,
            )
    return msg("Charge the ice bank in the cheapest hours"), msg(
        "Set its timer to {hours}, if one charge lasts the day. {share} of the electricity for "
        "cooling is bought at other times.",
        hours=action.hours,
        share=share,
    )
