"""Which field an unknown name may stand for. No guess is better than a far-fetched one."""

import difflib
import re
from collections.abc import Collection

# What an MES calls each field, without case or separators. A word counts only where its field is.
_USUAL_WORDS = {
    "actuals": "history completed trackins moves",
    "add_lots": "lots newlots starts",
    "always_on": "alwaysrunning",
    "at": "now time timestamp currenttime asof",
    "available_at": "available availablefrom ready readyat freeat busyuntil downuntil",
    "batch": "batching batchsize maxbatch maxbatchsize",
    "callback_url": "callback webhook webhookurl notifyurl",
    "deadlines": "qtime qtimes queuetime queuelimits cqt",
    "delay": "transport travel transfer move cooldown",
    "downtime": "outage outages breakdown breakdowns unavailable calendar",
    "due": "deadline dueby needby need commit promise promised ship target",
    "duration": "time minutes processtime processingtime proctime ptime runtime rpt length",
    "end": "finish finished ended stop until to trackout",
    "family": "recipe batchfamily group",
    "fixed_cost": "cost pmcost",
    "from": "since start after begin",
    "id": "name code lot tool equipment eqp machine route station",
    "idle_kw": "idle idlepower standby standbykw",
    "last_step": "endstep finalstep tostep untilstep",
    "limit": "pagesize perpage size",
    "lots": "wip jobs orders",
    "maintenance": "pm pms pmplan pmplans preventivemaintenance",
    "max_age": "interval pminterval mtbpm",
    "max_evaluations": "iterations maxiterations evaluations",
    "max_wafers": "capacity size batchsize maxsize maxbatchsize",
    "metadata": "meta attributes properties tags extra",
    "min_wafers": "minbatch minbatchsize minsize",
    "next_step": "step currentstep curstep startstep firststep operation currentoperation oper",
    "objectives": "goal goals minimize minimise",
    "options": "settings config",
    "processing_kw": "power kw powerkw processingpower",
    "queue_limits": "qtime qtimes queuetime cqt timelink timelinks maxwait",
    "on_hold": "hold held",
    "ready_at": "holduntil holdend ready available availableat",
    "resources": "reticle reticles mask masks probecard",
    "release": "released start started arrival arrived",
    "remove_lots": "scrap scrapped scraplots cancellots",
    "same_tool_as": "dedication dedicated lensdedication",
    "route": "flow processflow routing product part",
    "routes": "flows processflows routings products",
    "setup": "recipe currentrecipe setupstate currentsetup",
    "setups": "changeovers setuptime setuptimes setupmatrix",
    "start": "begin began started from trackin",
    "station": "toolgroup toolset toolfamily workcenter workcentre workstation stnfam",
    "stations": "toolgroups toolsets workcenters workcentres workstations",
    "status": "state",
    "steps": "operations ops",
    "time_limit_seconds": "timelimit timeout maxtime seconds",
    "tool": "equipment eqp machine",
    "tools": "equipment equipments machines qualifiedtools eligibletools",
    "until": "to end before",
    "wafers": "qty quantity waferqty wafer pieces size lotsize units",
    "wait": "timeout",
    "weight": "priority prio hot hotlot urgency",
}
# Where the field's name does not tell how to say the same thing with it.
_REMARKS = {
    "next_step": "It is the step's place in the route, from 0",
    "ready_at": "It is the time at which a hold ends",
    "weight": "A more urgent lot has a higher one",
}
# They look like a field, and mean something else.
_FALSE_FRIENDS = {
    "setuptime": "setup",
    "setupminutes": "setup",
    "state": "stage start",
    "site": "step",
    "slot": "lots",
    "releasedby": "release",
    "wafersize": "wafers",
    "waferid": "wafers",
    "waferids": "wafers",
}
# As in `lot_priority`, `is_hot`, `route_id` and `due_date`.
_PREFIX = re.compile("^(lot|step|tool|is|num)")
# Each kind of ending, with the only fields that it fits: a `ship_id` is no due date.
_ENDINGS = {
    "ids?|name|number|no|code": "id lot next_step last_step route setup station step tool tools"
    " family plan on_hold",
    "datetime|date|dt|time|at|minutes|mins?": "at available_at delay downtime due duration end from"
    " ready_at release start until deadlines queue_limits now",
    "count": "wafers max_wafers",
    "flag|list": None,
}
_LONGEST_NAME = 80


def suggestion(name: str, known: Collection[str], given: Collection[object] = ()) -> str | None:
    """A question such as "did you mean `due`?". `given` are the fields that stand beside it."""
    word = _folded(name[:_LONGEST_NAME])
    if word in _FALSE_FRIENDS:
        known = [field for field in known if field not in _FALSE_FRIENDS[word].split()]
    unused = [field for field in known if field not in given]
    spelled = [field for field in known if _folded(field) in _stems(word, field)]
    if not spelled and (field := _named_by(word, unused)):
        return f"did you mean `{field}`? {_REMARKS.get(field, '')}".rstrip()
    field = spelled[0] if spelled else _misspelled_as(word, known)
    return field and f"did you mean `{field}`?"


def _folded(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _stems(word: str, field: str) -> list[str]:
    fitting = (each for each, fields in _ENDINGS.items() if not fields or field in fields.split())
    ending = re.compile(f"({'|'.join(fitting)})$")
    # The id of a lot's tool is not the lot's own.
    bare = word if field == "id" else _PREFIX.sub("", word)
    return [word, ending.sub("", word), bare, ending.sub("", bare)]


def _named_by(word: str, known: Collection[str]) -> str | None:
    usual = (
        each for each in known if {*_stems(word, each)} & {*_USUAL_WORDS.get(each, "").split()}
    )
    return next(usual, None)


def _misspelled_as(word: str, known: Collection[str]) -> str | None:
    """Slips of the hand seldom touch the first letter, while other words do: height, weight."""
    alike = {_folded(field): field for field in known if _folded(field)[0] in word[:2]}
    nearest = difflib.get_close_matches(word, alike, 1, 0.75 if len(word) <= 4 else 0.8)
    return alike[nearest[0]] if nearest else None
