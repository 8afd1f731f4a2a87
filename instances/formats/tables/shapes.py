"""The roles and shapes that problems share. A problem's own stand in its format module."""

from __future__ import annotations

from dataclasses import replace

from permopt.instances.formats.tables.roles import Idle, Role, Shape

NO_CAPACITIES = (
    "vehicle capacity is not one of permopt's problems; PyVRP and OR-Tools' routing library solve it"
)


def name_role(name: str, synonyms: str) -> Role:
    return Role(name, "name", f"{synonyms}, name, label, title", "The row's name")


def refused(name: str, synonyms: str, refusal: str, idle: Idle = "zero") -> Role:
    return Role(name, "text", synonyms, refusal=refusal, idle=idle)


def not_yet(name: str, synonyms: str, what: str, idle: Idle = "zero") -> Role:
    return refused(name, synonyms, f"gives {what}, which this problem cannot honour yet", idle)


# Words that several problems share

TIME_WORDS = (
    "processing time, duration, process time, proc time, run time, runtime, =length, hours, minutes, days, "
    "seconds, weeks, hrs, mins, secs, processing, effort, =work, burst, execution, takes, =p, =pj, =pi, "
    "=pt, =t, dauer, zeit, duree, duracion, tiempo, durata"
)
DUE_WORDS = (
    "due date, due time, deadline, =d, =dj, =di, =dd, needed by, need by, required by, finish by, "
    "complete by, deliver by, ship by, done by, delivery date, delivery time, promised, promise date, "
    "target date, ship date, termin, fallig, frist, echeance, vencimiento"
)
_RELEASES = (
    "release time, release date, arrival, arrival time, ready, earliest, earliest start, released, arrives, "
    "arrive, available, availability, not before, start after, eta, =r, =rj, =ri, ankunft, freigabe"
)
COUNT_WORDS = (
    "quantity, qty, demand, copies, amount, pcs, =pieces, =number, =no, =num, =nr, =n, =#, =parts, =items, "
    "=units, =cuts, =needed, =required, number of, no of, # of, num of, number needed, number required, "
    "no off, how many, ordered, =q, multiplicity, frequency, repeats, qnty, anzahl, menge, stuck, cantidad, "
    "quantite, aantal"
)
PRIORITY_WORDS = "priority, penalty, importance, urgency, =w, =wj, =wi, =wt, prio, gewicht, poids, peso"

IDENTIFIER = Role(
    "id",
    "identifier",
    "identifier, =no, =number, =nr, =num, =#, code, key, ref, reference, index, idx, sku, serial, wbs, =row, "
    "=pos, =s no, =sr no, =sl no",
    "A second way to name the row",
)
PREDECESSORS = Role(
    "predecessors",
    "references",
    "immediate predecessors, preceded by, must be preceded by, precedence, depends on, =after, =comes after, "
    "=must come after, =must be after, pred, preds, prerequisites, preceding, =follows, =must follow, "
    "=tasks that must precede, =task that must precede, requires, dependencies, depends, deps, "
    "prereq, previous, "
    "prior, blocked by, waits for, vorganger",
    "The rows that must come first",
)
SUCCESSORS = Role(
    "successors",
    "references",
    "immediate successors, followed by, =precedes, =must precede, =before, =comes before, =must come before, "
    "=must be before, =tasks that follow, succ, followers, following, =next, next task, next job, =blocks, "
    "nachfolger",
    "The rows that must come later",
)
_LINKS = f"{PREDECESSORS.synonyms}, successors, {SUCCESSORS.synonyms}".replace("=after", "after").replace(
    "=before", "before"
)
NO_LINKS = not_yet("predecessors", _LINKS, "precedences")
NO_SETUPS = not_yet(
    "setup",
    "set up, changeover, change over, preparation, prep, cleanup, clean up, cleaning, teardown, =s, "
    "=sj, rustzeit",
    "setup times",
)
NO_RELEASES = not_yet("release", f"{_RELEASES}, =start, =start time, =start date", "release times")
NO_DUES = not_yet("due", f"{DUE_WORDS}, latest", "due dates")
NO_COPIES = not_yet("count", COUNT_WORDS, "copies of a row", "one")
NO_PRIORITIES = not_yet("weight", PRIORITY_WORDS, "priorities", "constant")
NO_CONFLICTS = not_yet(
    "conflicts", "incompatible, not with, excludes, apart from, together with, same station", "rules on pairs"
)

# Points

STOP = name_role(
    "name", "city, town, place, location, stop, site, customer, address, label, point, node, waypoint, client"
)
X = Role("x", "number", "x coordinate, x coord, easting, =east", "A coordinate", "length", required=True)
Y = Role("y", "number", "y coordinate, y coord, northing, =north", "A coordinate", "length", required=True)
Z = Role("z", "number", "z coordinate, z coord", "A third coordinate", "length")
LATITUDE = Role("lat", "number", "latitude, breitengrad, latitud", "Degrees north", required=True)
LONGITUDE = Role("lon", "number", "longitude, lng, long, langengrad, longitud", "Degrees east", required=True)
COORDINATES = Role(
    "coordinates",
    "pair",
    "lat lon, lat long, lat lng, latitude longitude, lon lat, long lat, lng lat, longitude latitude, x y, "
    "coords, position, location, gps, point, geometry, wkt",
    "Latitude and longitude in one cell, or x and y if the heading says so",
    required=True,
)
DEPOT = Role(
    "depot", "text", "is depot, =type, =kind, =role, =stop type", "Marks the stop where routes start"
)
_WINDOWS = (
    f"release, {_RELEASES}, due, {DUE_WORDS}, latest, time window, tw, open, opens, opening, close, closes, "
    "closing, time slot, appointment, =start, =end, start time, end time, =from, =to, =until, "
    "time from, time to, from time, to time, service start, service end"
)
STOP_RULES = (
    refused("window", _WINDOWS, "gives time windows, which only --problem tsptw honours"),
    refused("demand", "capacity, load, =pickup, =delivery, =deliveries", f"gives loads, and {NO_CAPACITIES}"),
    refused("predecessors", _LINKS, "gives precedences, which a tour takes from --before A:B"),
    not_yet("priority", "urgency, importance, prize, profit, reward, penalty", "priorities", "constant"),
    not_yet("vehicle", "=van, =truck, =driver, =salesman, =route, =cluster", "who visits a stop", "constant"),
)
PLANE = Shape(
    "points",
    (STOP, IDENTIFIER, X, Y, Z, DEPOT, *STOP_RULES),
    ((X, Y), (STOP, X, Y), (IDENTIFIER, X, Y), (X, Y, Z), (STOP, X, Y, Z), (IDENTIFIER, X, Y, Z)),
)
GLOBE = Shape("places on the globe", (STOP, IDENTIFIER, LATITUDE, LONGITUDE, DEPOT, *STOP_RULES))
PAIRED = Shape("coordinates in one cell", (STOP, IDENTIFIER, COORDINATES, DEPOT, *STOP_RULES))
POINTS = (GLOBE, PLANE, PAIRED)

# Stops with time windows


def _window_ends(words: str) -> str:
    return ", ".join(f"{each} {word}" for word in words.split() for each in ("window", "time window", "tw"))


READY = Role(
    "ready",
    "moment",
    "ready time, earliest, earliest start, earliest arrival, release, release time, release date, open, "
    "opens, opening, not before, available from, available, start after, time from, start time, =start, "
    "from time, open from, delivery from, deliver after, service start, =von, "
    f"=from, =early, {_window_ends('start begin open from early')}, fruhestens",
    "When service may begin; no limit if empty",
    "time",
)
LATEST = Role(
    "due",
    "moment",
    "due time, due date, deadline, latest, latest start, latest arrival, close, closes, closing, not after, "
    "available until, arrive by, deliver by, needed by, need by, required by, time to, end time, =end, =to, "
    "to time, open until, open to, available to, delivery to, delivery until, =bis, "
    f"=until, =late, {_window_ends('end close to until late')}, spatestens, frist",
    "When service must have begun; no limit if empty",
    "time",
)
SERVICE = Role(
    "service",
    "number",
    "service time, service duration, duration, dwell, dwell time, stop time, =stay, visit time, "
    "visit duration, time on site, handling, unloading, unload, processing time, =time, =minutes, =mins, "
    "dauer",
    "How long the stop takes",
    "time",
)
WINDOW = Role(
    "window",
    "text",
    "=time window, =tw, =delivery window, =time slot, =slot, =opening hours, =hours",
    "Ready and due in one cell, such as 8:00-9:30",
)
STOP_TIMES = (READY, LATEST, SERVICE, WINDOW)
_EITHER_END = "gives times that could open or close a window, as --column ready=HEADING or due=HEADING tells"
_DAYS = refused(
    "day", "=date, =weekday", "gives days, which belong in the windows, as in 2026-03-31 08:00", "constant"
)
TIMED_RULES = (*STOP_TIMES, refused("other times", _WINDOWS, _EITHER_END), _DAYS, *STOP_RULES[1:])
TIMED_POINTS = {
    shape: Shape(f"{shape.title} with windows", (*shape.honoured, *TIMED_RULES)) for shape in POINTS
}
TIMED_POINTS[PLANE] = replace(TIMED_POINTS[PLANE], bare=PLANE.bare)

# Lists of pairs

FROM = Role(
    "from",
    "reference",
    "source, tail, origin, src, =start, node 1, node a, city 1, city a, =u, =i, von, =input id, "
    "=leader, =leading",
    "Where the pair begins",
    required=True,
)
TO = Role(
    "to",
    "reference",
    "target, head, destination, dest, dst, =end, node 2, node b, city 2, city b, =v, =j, nach, "
    "=follower, =following",
    "Where it ends",
    required=True,
)
NO_DIRECTIONS = not_yet("direction", "one way, oneway, directed, two way, bidirectional", "directions")


def pair_list(title: str, value: Role, *rules: Role) -> Shape:
    return Shape(title, (FROM, TO, value, *rules), ((FROM, TO, value),))


_TRAVEL = (
    "dist, km, miles, kilometres, kilometers, metres, meters, length, travel time, time, duration, minutes"
)
DISTANCE = Role("distance", "number", f"{_TRAVEL}, cost, weight", "What it costs", "any", required=True)
TRAVEL = replace(DISTANCE, synonyms=_TRAVEL)  # the headings that tell a list of distances from other arcs
DISTANCES = pair_list("a list of distances", DISTANCE, NO_DIRECTIONS)
PLACES = (*POINTS, DISTANCES)
FACILITY_RULES = (
    refused(
        "fixed",
        "fixed site, =site, =location, pinned",
        "gives sites, which are fixed with --fix FACILITY=SITE",
    ),
    not_yet("area", "=size, floor area, space", "the sizes of facilities", "constant"),
)


# Ballots


VOTER = Role(
    "voter",
    "reference",
    "judge, ballot, respondent, person, member, reviewer, rater, juror, participant, expert, user, student",
    "Who gave the ranking",
)
CANDIDATE = Role(
    "candidate",
    "reference",
    "alternative, option, item, entry, contestant, proposal, nominee",
    "What is ranked",
)
PLACE = Role("rank", "number", "place, position, preference, ranking, choice", "1 is the best")
VOTERS = Role(
    "count",
    "number",
    "=voters, =votes, =ballots, weight, frequency, =n, =number, number of, no of, =times",
    "How many gave this ranking",
)
BALLOTS = Shape("ballots, with a row or a column a voter", (VOTER, CANDIDATE, PLACE, IDENTIFIER, VOTERS))
VOTES = Shape("a list of votes", tuple(replace(role, required=True) for role in (VOTER, CANDIDATE, PLACE)))

# Tables of marks

ROW = name_role(
    "name",
    "item, unit, scene, piece, meeting, grave, tomb, site, context, layer, level, phase, period, assemblage",
)
DURATION = Role(
    "duration",
    "number",
    "time, minutes, hours, days, length, mins, hrs, runtime, run time, running time",
    "How long the row lasts; 1 without the column",
    "time",
    guess="ask",
)
COLUMN_WEIGHT = Role(
    "weight",
    "number",
    "cost, daily cost, fee, wage, rate, day rate, pay, salary, price",
    "A row, not a column: what each column's waiting costs",
)

# Things that take time

TIME = Role("time", "number", TIME_WORDS, "How long it takes", "time", required=True)

RELEASE = Role("release", "moment", _RELEASES, "When it arrives", "time", required=True)
