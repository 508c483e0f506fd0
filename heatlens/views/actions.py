"""What is worth doing, in order, with what each is worth a month."""

from dataclasses import replace

from heatlens.analysis.actions import Action, best_actions
from heatlens.analysis.assessment import Assessment
from heatlens.text import Text, joined, msg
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
            title, text = finding.title, joined(finding.message, finding.check)
        items.append(Item(title, [text], *_worth(action)))
    return [Items(items, numbered=True) if items else Paragraph(_NOTHING)]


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
        case "hot_water_on_low_tariff":
            return msg("Heat the tank on the low tariff"), msg(
                "{share} of the electricity for hot water is bought at the higher price. The "
                "figure is the most that a timer could save.",
                share=share,
            )
    return msg("Charge the ice bank on the low tariff"), msg(
        "{share} of the electricity for cooling is bought at the higher price. The figure is the "
        "most that a full night's charge could save.",
        share=share,
    )
