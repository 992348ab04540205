"""What exports call each role: patterns for a whole header, best first.

A header is compared in lower case, without accents, spaces and punctuation, and both with and without its brackets.
"""

_NO = "(id|no|nr|num|number|code|name|tag|ref)?"
_WHEN = "(date|time|datetime|timestamp|on|at|dt|ts)?"
_HOURS = "(in)?(h|hrs?|hours?|mins?|minutes|s|secs?|seconds|days?|weeks|months|years)?"
_LIFE_UNIT = "(hours?|hrs|kilohours|days|weeks|months|years|minutes|(kilo|mega)?cycles|km|kilometers|kilometres|miles)"
_EACH = "(perunit|each)?"
_TOTAL = "(total|aggregated|cumulative)?"
_COUNT = "(numberof|noof|num|n|total|all)?"

ASSET = [
    f"(equipment|equip|equnr|asset){_NO}",
    f"(tag|machine|node|device|serial|vehicle|engine|turbine|pump|pipe|unit|item|component){_NO}",
    "functionalloc(ation)?|functloc(ation)?|floc|tplnr",
    "anlage|maschine|equipement|equipo|equipamento|设备(编号|名称)?",
    ".*(asset|equipment|machine|main|pipe)(id|no|number)",
    "location|system",
]
ASSET_OWNER = ["siteid|site|system|plant|station|line"]
CLASS = [
    "(asset|equipment|equip|machine|object|unit)?(class|kind|family|model)",
    "(asset|equipment|equip|machine|object|unit)type|eqart|failurecode|failureclass|(asset)?material",
    "(asset|equipment|equip|machine|object|unit)?(category|group)",
]
MODE = [
    "(failure|fault|damage|defect|problem)?mode|damage(code)?|fecod|problem(code)?",
    "(failure|fault|defect|break)(code|nature|cause|reason)|(root)?cause(code|category)?|urcod",
    "(failure|fault|defect)type|reason|fault",
]
COUNT = ["count|qty|quantity|n|freq|frequency|number(ofunits|instate)?"]
POPULATION = ["population|symbol|group|class|component(type)?|equipment(type|class)?|model|part|item|product|type|name"]
SAP_START = "(malfunct(ion)?|malfn)start(date)?|startmalfn(date)?|ausvn"

LOG = {
    "asset": ASSET,
    "started_at": [
        SAP_START,
        f"(failure|failed|fail|fault|breakdown|down|outage|stop|prob|problem|trip)(start|started|begin|from|since){_WHEN}",
        f"(failure|failed|fault|breakdown|down|outage|trip|stopped){_WHEN}|(date|time)(of)?(failure|failed|down)",
        f"(act|actual)?(start|started|begin|from){_WHEN}|beginn|storungsbeginn|debut|inicio|开始时间",
        f"(notif|notification|report|reported|event|incident|occurred|break|created|opened){_WHEN}|qmdat",
        "(?!.*(install|service|warranty)).*start.*|date|datetime|timestamp|datum|fecha|data|when|time|日期",
    ],
    "ended_at": [
        "(malfunct(ion)?|malfn)end(date)?|endmalfn(date)?|ausbs",
        f"(failure|fault|breakdown|down|outage|prob|problem|repair)(end|ended|fixed|finish|finished|until){_WHEN}",
        f"(act|actual)?(end|ended|finish|finished|fixed|restored|repaired|restart|restarted|until|to|up|stop){_WHEN}",
        f"(complete|completed|completion|closed|resolved){_WHEN}|ende|storungsende|fin|fim|结束时间",
    ],
    "duration": [
        f"(breakdown|outage|repair|stop)?(dur|duration|dauer){_HOURS}|down(time)?{_HOURS}|auszt|(repairtime|ttr){_HOURS}"
    ],
    "id": ["notification|qmnum|wonum", f"(work)?order{_NO}|aufnr|(wo|ticket|job|event|record){_NO}|auftrag|id"],
    "type": ["(notifictn|notification|notif|work|workorder|order|wo|pm|job|maintenance|event)type|qmart|auart|type"],
    "class": CLASS,
    "mode": MODE,
    "cost": [
        "(total|actual|act|totalactual|totalact|acttotal|repair)?costs?(usd|eur|gbp)?|kosten|cout|costo|custo|费用"
    ],
}
COST_PARTS = "act(lab|mat|tool|serv)cost|(actual)?(labou?r|materials?|parts)costs?"
CLOCKS = {
    "started_at": ["startmalfnt|malfunctionstart|auztv", "notiftime|mzeit"],
    "ended_at": ["malfunctionend|endmalfnt|malfnendt|auztb"],
}
"""The headers of times of day that SAP does not name after their dates."""

REGISTER = {
    "asset": [*ASSET[:-1], "id"],
    "installed_at": [
        f"(date|year)?(install|installed|installation|commissioned|commissioning|inservice|startup){_WHEN}|inbdt"
    ],
    "retired_at": [f"(date|year)?(retired|retirement|decommissioned|removed|removal|scrapped|disposal){_WHEN}"],
    "class": [*CLASS, "type"],
    "size": ["(shape|pipe)?length(m|km|ft)?", "size"],
}

LIFE = {
    "time": [
        f"(time|ttf|tbf|timetofailure|timebetweenfailures|failuretime|life|lifetime|age)(in)?{_LIFE_UNIT}?",
        f"(operating|running|run|service)?{_LIFE_UNIT}(tofailure|run|inservice)?|distance|mileage|(up|run)(time|hours)",
        "timelower|lower|left|lastinspected|stateendtime|duration|t",
    ],
    "time_upper": ["timeupper|upper|right"],
    "entry": ["entry(time|age)?|truncation"],
    "repair_time": [f"(ttr|timetorepair|repairtime|repair|downtime|down){_HOURS}"],
    "status": [
        "status|event|state|statefors|fs|outcome|result|(is)?(failed|failure|censored|suspended)|censor(ing)?|cens"
    ],
    "count": COUNT,
    "mode": MODE,
    "population": POPULATION,
}

COUNTS = {
    "failures": [f"{_COUNT}(failures|faults|breakdowns)|failurecount"],
    "hours": [f"{_TOTAL}(operating|running|service|unit)?(hours|time|exposure)(inservice)?{_HOURS}{_EACH}"],
    "units": [f"{_COUNT}(units|items)|population(size)?|qty|quantity|count"],
    "population": POPULATION,
}
MODES = {"mode": MODE, "population": POPULATION, "failures": COUNTS["failures"]}

ACCIDENTS = {
    "occurred_at": [
        f"(accident|incident|event|occurrence|occurred|casualty){_WHEN}|dateof(accident|incident|event|occurrence)",
        "date|datetime|timestamp|datum|fecha|when|time|日期",
    ],
    "fatalities": [f"{_COUNT}(fatalities|deaths|dead|killed|liveslost)(persons|people)?|死亡人数"],
    "injuries": [f"{_COUNT}(injuries|injured|hurt)(persons|people)?|受伤人数"],
    "loss": [
        "(all|total)(costs?|loss|losses|damages?)",
        "(economic|direct|property)?(costs?|loss|losses|damages?)(usd|eur|gbp|cny)?",
    ],
    "id": [f"(report|accident|incident|event|case|occurrence){_NO}|id"],
    "type": ["(accident|incident|event|occurrence|casualty)?(type|kind|category)|whathappened|cause(category)?"],
    "severity": ["severity(level|class)?"],
    "pollution": ["pollution|polluted|spill|spilled"],
    "count": [f"{_COUNT}accidents|count"],
}
EXPOSURE = {
    "year": ["(calendar)?year"],
    "size": ["size|exposure|.*total|total.*|ships|vessels|fleet|miles|km|employees"],
}

FACTORS = {
    "subsystem": ["subsystem|category|group"],
    "factor": ["(risk)?factor"],
    "state": ["state|level"],
    "accidents": [f"{_COUNT}accidents|count|n"],
    "label": ["label|description|meaning"],
}

WORK_TYPES = {
    "failure": "pm01|m2|cm|em|bd|bm|corr|emer|(corrective|emergency|breakdown|unplanned|reactive|fail|fault|repair).*",
    "preventive": "pm03|pm|prev|(preventive|preventative|planned|scheduled)(maintenance)?|service",
    "renewal": "(renewal|replacement|replace|replaced|overhaul)",
}
SEVERITIES = {
    "slight": "slight|minor|low",
    "general": "general|moderate|medium",
    "serious": "serious|major|severe|fatal|high",
}
CANCELLED = "can|cancell?ed|void|rejected|.*dlfl.*"
