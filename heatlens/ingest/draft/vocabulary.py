"""What column names mean, in English, German, Dutch, Swedish and Croatian.

The commonest words of French, Italian, Spanish, Polish, Danish and Norwegian are known too.

A name is matched in lower case, without accents, as words with single spaces between them. In
the patterns `<` and `>` are the ends of a word, so that compounds match by their parts.
"""

import re
import unicodedata
from functools import cache

from heatlens.plant.units import Quantity

HOT_WATER = (
    "<dhw>|(?:domestic )?hot ?water|warm ?wa[st]|<ww>|<bww>|<tww>|brauchwasser|trinkwasser"
    "|tapwater|<sww>|<ptv>|topl. vod|sanitar|water heating|varmvatt|varmt ?va|<vv>|<ecs>|<acs>"
    "|<cwu>"
)
SPACE_HEATING = (
    "space heating|<heating>|heizung|heizen|heizbetrieb|verwarm|<cv>|<ch>(?! [0-9])|grijanj"
)
SPACE_HEATING += "|<sh>|uppvarm|<varme>|chauffage"
PHASE = r"<(?:l|phase|ph|fase|faza) ?[123abc]>|<(?:tariff?|tarief|tarifa) ?\d>|<[hn]t>"
TOTAL = "<total|gesamt|<totaal|<ukupn|<sum>|<summe"
BRINE = "brine|<sole|<bron|glycol|glykol|glikol|rasolin|borehole|<ground(?! ?water)|erdsonde"
BRINE += "|koldbarar|<kb>|<ghe>|<bhe>"
WELL = "<well>|ground ?water|grundwasser|grondwater|brunnen|bunar|podzemn"
#: Counters that start again each day or month. The lifetime counter is the better one.
PERIODIC = "today|daily|month|year|week|heute|<tages|monat|jahr|vandaag|maand|danas|dnevn"
PERIODIC += "|yesterday|gestern|<idag|<day>"
#: In hourly or daily rows, these words mean an energy and not a power.
AMOUNT = "generated|produced|consumed|delivered|<yield|erzeugt|ertrag|opgewekt|geleverd|proizveden"
#: What a plant is asked to deliver.
LOAD = "<load>|demand|capacity|<duty>|<last>|heizlast|kue?hllast|bedarf|tonnage"
#: Without a unit, a name with one of these is a meter, whatever else it says.
METERED = (
    f"{AMOUNT}|producti|electricity|<elec>|<used>|<usage|forbruk|consomm"
    "|(?:heat|cool|chill|therm|building|plant).*(?:<load>|load$|demand|output)"
)
#: One of these is a meter too, unless the name also gives a place for a probe.
BARE_METER = (
    "<heat>|heat ?meter|therm(?:al|isch)|<q>|<qh>|<wae?rme>|<wmz>|<warmte>|ele[ck]tri|<pel>"
    "|<strom>|stroom|struj|aufnahme|<cooling$"
)
PROBE_PLACE = (
    "pipe|<line>|exch|<hx>|coil|shell|sink|<air>|inlet|outlet|<into>|<from>|suction|discharge"
    "|liquid|supply|return|tank|source|medium|carrier|index|water (?:in|out)>"
)
CHILLER = "<chill|<chw>|cooling ?(?:load|demand|capacity|tower)|kae?ltemaschine|kaltwasser|rashladn"
HEATER = f"<heat|heiz|wae?rme|warmte|<varme|defrost|{HOT_WATER}"
CONDENSER = "<[ck]ond|<c?d?cw>|<cdw>|tower|<ct>|cooling water|kue?hlwasser|reject|recover"
#: A meter's highest or lowest reading in each interval, which adds up to no energy.
EXTREME = "<min>|<max>|<minim|<maxim|<peak>|<std>"
#: What a meter gives back to the grid, or measures beside the plant.
NOT_CONSUMED = "export|einspeis|teruglever|<other>"
#: With one of these, what is called an energy is the power of the moment.
MOMENTARY = "<current|<actual|instant|aktuell|momentan|huidig|<now>"
#: The two boxes of a split unit, whose meters add up to the plant's.
SPLIT_UNIT = "(?i)(?:outdoor|indoor|aussen|außen|innen|buiten|binnen)[ _]?(?:unit|gerät)"
#: A computed stand-in for a reading. A measured column of the same channel is the better one.
INDIRECT = "<pred|simul|<sim>|<model|estimat|<expected|<lag>|<prev|<norm|<filt|<raw>"
#: Meters of something other than the plant.
FOREIGN = (
    "<pv>(?!$)|photovolt|<solar|<grid>|<house|<home>|feed in|export|<import>|batter|<ev>|<netz"
    "|haushalt|einspeis|teruglever|zonne|<kuc[ae]|<gas>"
)
#: Words for values that are named after a channel but are not its reading, such as a limit.
DERIVED = (
    "<delta|<d t>|<dt>|differen|spreiz|verschil|razlik|superheat|subcool|u?e?berhitz|unterkuh"
    "|unterkueh|pregrij|pothla|oververhit|onderkoel|offset|<limit|hyster|<cop>|<eer>|<scop>"
    "|saturat|<dew>|dewpoint|taupunkt|forecast|prognos|apparent|reactive|<blind|<schein|factor|faktor"
    "|<cost|<price|kosten|<preis|nominal|<nenn|<rated|<alarm|<error|<fault|storung|<curve|kurve"
    "|<dev>|deviation|residual|uncertain|approach|efficien|<kw (?:per )?(?:rt|tr|tons?)>|<ratio>"
    "|percent|<pct>|<plr>|part load|<diff>|degree ?(?:day|min)|gradminut|<hdd>|<cdd>|<loss"
    "|feels like|emission|<pris>|<prijs|kurva|<larm|<spf>|<jaz>|arbeitszahl|leistungszahl"
)
#: Without a unit, a name with one of these is no temperature or meter.
OTHER_QUANTITY = (
    "volt|current|<amp|spannung|<napon|hours|stunden|<uren|time|zeit|tijd|level|valve|ventil|klep"
    "|<eev>|<fan>|lue?fter|pump|pomp|crpk|status|mode>|state>|<count|anzahl|number|<code"
    "|<stage|<step|stufe|position|signal|<co 2>|volum|<cycles"
)
STATISTIC = (
    "<min>|<max>|<minim|<maxim|<avg>|average|<mean>|mittel|gemiddeld|prosje|<std>|damped|gedampf"
)
SETPOINT = (
    "set ?point|target|<set>|<sp>|soll|calculated|<calc>|desired|requested|berechnet|gewenst"
    "|<doel|berekend|<zadan|<zeljen|beraknad|borvarde|consigne|<setp|<spt>|<stpt>"
)

_SOURCE = f"{BRINE}|{WELL}|source|quelle|izvor"
_IN = "<in>|inlet|enter|eintritt|<ein>|eingang|ingaand|inlaat|intrede|<ulaz|<into>|input temp"
_OUT = "<out>|outlet|leaving|austritt|<aus>|ausgang|uitgaand|<uit>|uitlaat|uittrede|<izlaz"
_OUT += "|<ut>|water from|output temp"
_SUPPLY = "supply|<flow(?! ?rate)|<feed>|forward|vorlauf|<t?vl>|aanvoer|<polaz|<lwt>|<sup>"
_SUPPLY += "|<fram|<frem|<tur>|<depart|mandata|impulsi|zasilani|flow temp"
_RETURN = "retur|r[ie]torno|powrot|rue?cklauf|<t?rl>|retour|<povrat|<ewt>|<rwt>|<ret>"
_OUTDOOR = "outdoor|outside|ambient|<amb>|<ext(?:ernal)?>|<oat?>|<odt>|aussen|buiten|vanjsk|okolis"
_OUTDOOR += "|<u[td]e(?:temp|>)|utomhus|utendor|exteri|estern|<zewn|dry ?bulb|weather|<tamb>|<ta>"
#: Unlike "in" and "out", these say which pipe it is from whichever side one looks.
PIPE_END = f"{_SUPPLY}|{_RETURN}"
_SUCTION = "suction|<suct?>|saug|zuig|<usis|suggas"
_DISCHARGE = "discharge|<disch?>|hot ?gas|heissgas|druckgas|persgas|he+tgas|<thg>|<tlacn|vruc. plin"
_LIQUID = "liquid|<liq>|flue?ssig|vloeistof|vatskeled|kapljev|tekuc"
_TANK = "<tank|storage|buffer|speicher|puffer|<vat>|spremnik"
_COMPRESSOR = "[ck]ompress?or|<comp>|verdichter|inverter"
_BACKUP = (
    "back ?up|<buh>|immersion|booster|<aux|addition|heizstab|zusatzheiz|<e heiz|bijverwarm"
    "|bijstook|grijac|electric heater|tillsats|elpatron"
)
COOLING = (
    "<cool|<chilled|<chw>|<kyl|<kue?hl|<kae?lte(?!mittel)|<koel(?!middel)|<koude|hla[dđ]|rashlad"
)
_HEAT = (
    "<heat>|heat ?meter|therm(?:al|isch)|<th>|<q>|<qh>|wae?rme|<wmz>|heizleist|warmte|<toplin"
    "|ogrjev|produc|generated|delivered|<yield|erzeugt|abgegeben|ertrag|opgewekt|geleverd"
    "|proizved|heating capacity|<(?:power|energy) out|<output>"
    "|<varme|avgiven|supplied|chaleur|termic"
)
ELECTRIC = (
    "ele[ck]|<el>|<pel>|strom(?!ung)|stroom|struj|consum|verbrauch|verbruik|potrosnj|aufnahme"
    "|aufgenommen|opgenomen|<input>|<(?:power|energy) in>|<active|<wirk|<used>|<usage"
    "|forbruk|tillford|<eleffekt|<elenergi|consomm|elettric|<wel>|<kwhe>"
)

_NIBE_PROBES = {
    "outdoor": "1", "supply": "2", "return": "3", "hot_water": "6|7", "source_in": "10",
    "source_out": "11", "discharge": "14", "liquid": "15", "suction": "17", "room": "50",
}  # fmt: skip
_LUXTRONIK_PROBES = {"source_in": "twe", "source_out": "twa", "hot_water": "tbw"}

#: The first that matches gives the quantity of a column that has no unit.
QUANTITIES: tuple[tuple[Quantity, str], ...] = (
    ("count", "starts>|<startov|schaltspiel|impulse|pokretanj"),
    ("humidity", "humid|<rh>|feucht|vochtig|<vla[gz]"),
    ("irradiance", "irradia|radiation|strahlung|straling|zracenj|<(?:ghi|gti|dni|bti|dti|poa)>"),
    ("speed", "<wind(?!ow)|vjet(?:ar|ra)"),
    ("temperature", r"temp|tmp>|^te? |<(?:te|tt)>| t(?: \d+)?$|<t[vr]l>|<[lre]wt>|<oat>|<bt \d"),
    ("pressure", "<press|druck(?!gas)|druk>|<tlak|tryck|^p (?:evap|cond|suc|dis|low|high|liq)"),
    ("frequency", "frequen|frekven|<freq>|<speed|drehzahl|toerental|<brzina"),
    ("energy", "energ|wae?rmemenge|zae?hler|<arbeit>|meterstand|counter|brojil"),
    ("power", "power|<pwr>|leistung|vermogen|<snaga|<ucin|capacity|^[pq] |<pel>|<watts?>"),
    ("power", "effekt>|puissance|poten[zc]i?a|<moc>"),
    ("mass_flow", "mass ?flow|massenstrom|massastroom|masen. protok|<m ?dot>"),
    ("flow", "<flow|durchflu|volumenstrom|debiet|volumestroom|doorstro|protok|<vf>|<v ?dot>"),
    ("flow", "flode|<debit>|caudal|portata|przeply"),
    ("energy", "verbrauch|verbruik|potrosnj|consumption"),
)

#: By quantity, a channel and the patterns that a name must all match. The first rule wins, and
#: one without a channel stops the search.
RULES: dict[Quantity, tuple[tuple[str, ...], ...]] = {
    "temperature": (
        ("", f"{SETPOINT}", HOT_WATER),
        ("setpoint_temperature", SETPOINT, _SUPPLY),
        ("", SETPOINT),
        *((f"{place}_temperature", f"<bt (?:{number})>") for place, number in _NIBE_PROBES.items()),
        *((f"{place}_temperature", f"<{code}>") for place, code in _LUXTRONIK_PROBES.items()),
        ("wet_bulb_temperature", "wet ?bulb|<wbt?>|feuchtkugel|natte ?bol|vlazn. termomet"),
        ("", "<air>|luft|lucht|<zrak", f"{_DISCHARGE}|{_SUCTION}"),
        ("suction_temperature", _SUCTION),
        ("discharge_temperature", _DISCHARGE),
        ("liquid_temperature", _LIQUID),
        ("suction_temperature", _COMPRESSOR, _IN),
        ("discharge_temperature", _COMPRESSOR, _OUT),
        ("", "evaporating|condensing|verdampfung|kondensation|verdamping|isparavanj|kondenzacij"),
        ("source_in_temperature", _SOURCE, f"{_IN}|{_SUPPLY}"),
        ("source_out_temperature", _SOURCE, f"{_OUT}|{_RETURN}"),
        ("source_in_temperature", "<evap|verdamp", "wat+er|wasser", _IN),
        ("source_out_temperature", "<evap|verdamp", "wat+er|wasser", _OUT),
        ("coil_temperature", "<coil>|<evap|verdampfer|verdamper|isparivac|defrost|abtau"),
        ("outdoor_temperature", _OUTDOOR),
        (
            "room_temperature",
            "<room|indoor|inside|<internal air|raum|<innen|kamer|binnen|<sob[an]|prostor|unutar"
            "|<rums?(?:temp|>)|<inne|inomhus|interi|<zone (?:air|temp)",
        ),
        ("hot_water_temperature", f"{HOT_WATER}|cylinder|tank water"),
        ("tank_top_temperature", _TANK, "<top>|upper|<oben|boven|<gore>|<vrh"),
        ("tank_middle_temperature", _TANK, "<mid|mitte>|sredin"),
        ("tank_bottom_temperature", _TANK, "bottom|lower|unten|onder|<dolje|<dno>"),
        ("", f"{_TANK}|<air>|luft|lucht|<zrak|<oil>|exhaust|<cpu>|panel|<ptemp|board"),
        ("", "refrig|kae?ltemittel|expansion|<[et][ex]v>|valve (?:in|out)|inverter|heat ?sink"),
        ("return_temperature", _RETURN),
        ("supply_temperature", _SUPPLY),
        ("hot_water_temperature", "<bojler|<boiler ?temp"),
        ("collector_temperature", "collector|kollektor|kolektor"),
        ("supply_temperature", _OUT),
        ("return_temperature", _IN),
    ),
    "pressure": (
        ("", "water|wasser|<vod[ae]|system|anlage|<air>|baro|atmos|<oil>|<sole|brine"),
        ("liquid_pressure", _LIQUID),
        (
            "suction_pressure",
            f"{_SUCTION}|<evap|<low>|<lp>|<nd>|niederdruck|verdamp|lage ?druk|ispar|<nis?k|<p 0>",
        ),
        (
            "discharge_pressure",
            f"{_DISCHARGE}|<[ck]ond|<high>|<hp>|<hd>|hochdruck|verflue?ssig|hoge ?druk|<pers|visok",
        ),
    ),
    "flow": (
        ("", "<air>|luft|lucht|<zrak|<gas>"),
        ("source_flow_rate", _SOURCE),
        ("flow_rate",),
    ),
    "mass_flow": (("refrigerant_flow_rate", "refrig|<ref>|kae?ltemittel|koudemiddel|radn. tvar"),),
    "frequency": (
        ("", "<fan|lue?fter|ventilator|<pump|pumpe|<pomp|<grid|<netz|mains|<line>"),
        ("compressor_speed", _COMPRESSOR),
    ),
    "count": (("", f"{_BACKUP}|defrost|abtau"), ("compressor_starts",)),
    "humidity": (("outdoor_humidity", _OUTDOOR, "humid|<rh>|feucht|vochtig|<vla[gz]"),),
    "speed": (("", "direction|<dir>|richtung|gust"), ("wind_speed", "<wind|vjet")),
    "irradiance": (
        ("direct_normal_irradiance", "<dni>|direct normal"),
        ("beam_irradiance", "<bti>|<beam|<dire[ck]t"),
        ("diffuse_irradiance", "<dti>|diffu|difuz"),
        ("horizontal_irradiance", "<ghi>|<hor>|horizont"),
        ("plane_irradiance",),
    ),
    "flag": (
        ("", "enable|allow|permit|freigabe|request|protection|<boost>|legionel|schedule|silent"),
        ("", "powerful|comfort|<eco>|<force|priority"),
        ("defrost", "defrost|de ?ic(?:e|ing)|abtau|enteis|ontdooi|odle[dđ]|odmrz|otapanj|avfrost"),
        ("", _BACKUP, "pump|pomp"),
        ("backup", _BACKUP),
        ("hot_water", f"{HOT_WATER}|(?:three|3) ?way|divert|^tank$|umschaltventil|drieweg|troput"),
        ("passive_cooling", "passi[ve]|pasivn|<free|<natural", COOLING),
        ("cooling", COOLING),
        ("compressor", _COMPRESSOR),
        ("shaded", "<shad(?:e|ow)|verschatt|schaduw|<sjen|zasjen"),
    ),
}
_AUXILIARY_METERS = (
    ("", "<boiler|kessel|<ketel|<kotao"),
    ("backup", _BACKUP),
    ("source", "<fans?>|lue?fter|ventilator"),
    ("source", _SOURCE, "pump|pomp|crpk"),
    ("pump", "pump|pomp|crpk|circulat|umwae?lz"),
)
_RECOVERED = ("recovered_heat", "recover|rue?ckgewinn|<wrg>|terugwin|rekuper|povrat topl")
#: Rules as in `RULES`, which give the meter that a power or energy column belongs to.
METER_RULES: tuple[tuple[str, ...], ...] = (
    *_AUXILIARY_METERS,
    ("electric", ELECTRIC),
    ("", f"{_SOURCE}|umwelt|environment|<evap|verdamp|ambient|umgebung"),
    _RECOVERED,
    ("cooling", COOLING),
    ("heat", f"{_HEAT}|<[ck]ondens"),
    ("electric", f"{_COMPRESSOR}|{PHASE}"),
)
CHILLER_METER_RULES: tuple[tuple[str, ...], ...] = (
    ("source", "tower|<ct>|<cwp>"),
    ("pump", "<chwp>"),
    *_AUXILIARY_METERS,
    ("electric", ELECTRIC),
    _RECOVERED,
    ("", CONDENSER),
    ("cooling", f"{COOLING}|{LOAD}|{_HEAT}|<evap|verdamp"),
    ("electric", f"{_COMPRESSOR}|{PHASE}|<chiller"),
)
#: Of water, and not of the refrigerant or a setpoint.
_WATER = f"^(?!.*(?:{SETPOINT}|{_SUCTION}|{_DISCHARGE}|{_LIQUID}|refrig|<air>))"
_EVAPORATOR = "<evap(?!orating)|verdampfer|<chw>|<chilled|kaltwasser"
#: Tried before `RULES` where the plant is there to cool.
CHILLER_RULES: dict[Quantity, tuple[tuple[str, ...], ...]] = {
    "temperature": (
        ("source_in_temperature", _WATER, "tower|<ct>", _OUT),
        ("source_out_temperature", _WATER, "tower|<ct>", _IN),
        ("source_in_temperature", _WATER, CONDENSER, f"{_IN}|{_SUPPLY}"),
        ("source_out_temperature", _WATER, CONDENSER, f"{_OUT}|{_RETURN}"),
        ("return_temperature", _WATER, _EVAPORATOR, f"{_IN}|{_RETURN}"),
        ("supply_temperature", _WATER, _EVAPORATOR, f"{_OUT}|{_SUPPLY}"),
        ("", _WATER, CONDENSER),
    ),
    "flow": (("source_flow_rate", _WATER, CONDENSER),),
}
MODE = "mode>|modus|status|state>|betriebs|<prio|bedrijf|<rezim|<nacin|<stanje|valve|ventil>"

_HEAT_PUMP = (
    r"heat ?pump|wae?rme ?pumpe|warmte ?pomp|dizalic. topline|toplinsk. (?:pump|crpk).|\b[ag]shp\b"
    r"|varme ?pump\w*|pompe a chaleur|\bwp\b"
)
_FILLERS = r"^(?:binary )?sensor\b|(?:outdoor|indoor|aussen|innen|buiten|binnen) ?(?:unit|gerat)"


#: Building automation's short names for a pipe: CHWST is the chilled water's supply temperature.
_PIPE_CODES = re.compile(r"\b(chw|cdw|cw)([sr])(t?)\b")


#: A symbol and its subscript written as one word, such as Tamb, Qdot or Wcomp.
_SYMBOLS = re.compile(
    r"\b(t(?=(?:in|out|ext|room|amb|sup|ret|suc|dis|liq|dhw|set|air|flow|tank)\b)"
    r"|[qp](?=(?:th|dot|heat|cool|cond?|evap?|elec|comp)\b)|w(?=(?:comp|dot|elec)\b))"
)


def names_the_heat_pump(name: str) -> bool:
    return says(_split_words(name), f"{_HEAT_PUMP}|<hp>")


def _split_words(name: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    letters = unicodedata.normalize("NFKD", parted.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", bare))


def plain_words(name: str) -> str:
    """Split a name into lower-case words: "sensor.heatPump_flowT2" gives "flow t 2".

    "Heat pump" is dropped, so that it is not taken to mean heat.
    """
    words = _split_words(name)
    words = _SYMBOLS.sub(lambda symbol: f"{symbol[0].replace('w', 'p')} ", words)
    words = re.sub(r"(?<=[a-z]{3})(?=temp(?:erat|\b))", " ", words)
    words = _PIPE_CODES.sub(
        lambda code: f"{code[1]} {'supply' if code[2] == 's' else 'return'} {code[3]}", words
    )
    return " ".join(re.sub(f"{_HEAT_PUMP}|{_FILLERS}", " ", words).split())


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"(?<!\(\?)[<>]", r"\\b", pattern))


def says(words: str, pattern: str) -> bool:
    return bool(_compiled(pattern).search(words))


def without(words: str, pattern: str) -> str:
    """Remove each word that the pattern matches, in whole or in part."""
    return " ".join(_compiled(rf"\w*?(?:{pattern})\w*").sub(" ", words).split())


def first_rule(words: str, rules: tuple[tuple[str, ...], ...]) -> str | None:
    return next((name for name, *all_of in rules if all(says(words, p) for p in all_of)), None)
