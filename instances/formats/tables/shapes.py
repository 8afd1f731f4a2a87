"""The tables of each problem, role by role. Reading, --help and the manual all follow these entries."""

from __future__ import annotations

from dataclasses import replace

from permopt.instances.formats.tables.roles import Idle, Role, Shape

NO_CAPACITIES = (
    "vehicle capacity is not one of permopt's problems; PyVRP and OR-Tools' routing library solve it"
)


def _name(name: str, synonyms: str) -> Role:
    return Role(name, "name", f"{synonyms}, name, label, title", "The row's name")


def _refused(name: str, synonyms: str, refusal: str, idle: Idle = "zero") -> Role:
    return Role(name, "text", synonyms, refusal=refusal, idle=idle)


def _not_yet(name: str, synonyms: str, what: str, idle: Idle = "zero") -> Role:
    return _refused(name, synonyms, f"gives {what}, which this problem cannot honour yet", idle)


# Words that several problems share

_TIMES = (
    "processing time, duration, process time, proc time, run time, runtime, =length, hours, minutes, days, "
    "seconds, weeks, hrs, mins, secs, processing, effort, =work, burst, execution, takes, =p, =pj, =pi, "
    "=pt, =t, dauer, zeit, duree, duracion, tiempo, durata"
)
_DUES = (
    "due date, due time, deadline, =d, =dj, =di, =dd, needed by, need by, required by, finish by, "
    "complete by, deliver by, ship by, done by, delivery date, delivery time, promised, promise date, "
    "target date, ship date, termin, fallig, frist, echeance, vencimiento"
)
_RELEASES = (
    "release time, release date, arrival, arrival time, ready, earliest, earliest start, released, arrives, "
    "arrive, available, availability, not before, start after, eta, =r, =rj, =ri, ankunft, freigabe"
)
_COUNTS = (
    "quantity, qty, demand, copies, amount, pcs, =pieces, =number, =no, =num, =nr, =n, =#, =parts, =items, "
    "=units, =cuts, =needed, =required, number of, no of, # of, num of, number needed, number required, "
    "no off, how many, ordered, =q, multiplicity, frequency, repeats, qnty, anzahl, menge, stuck, cantidad, "
    "quantite, aantal"
)
_PRIORITIES = "priority, penalty, importance, urgency, =w, =wj, =wi, =wt, prio, gewicht, poids, peso"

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
_NO_LINKS = _not_yet("predecessors", _LINKS, "precedences")
_NO_SETUPS = _not_yet(
    "setup",
    "set up, changeover, change over, preparation, prep, cleanup, clean up, cleaning, teardown, =s, "
    "=sj, rustzeit",
    "setup times",
)
_NO_RELEASES = _not_yet("release", f"{_RELEASES}, =start, =start time, =start date", "release times")
_NO_DUES = _not_yet("due", f"{_DUES}, latest", "due dates")
_NO_COPIES = _not_yet("count", _COUNTS, "copies of a row", "one")
_NO_PRIORITIES = _not_yet("weight", _PRIORITIES, "priorities", "constant")
_NO_CONFLICTS = _not_yet(
    "conflicts", "incompatible, not with, excludes, apart from, together with, same station", "rules on pairs"
)

# Tours

STOP = _name(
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
    f"release, {_RELEASES}, due, {_DUES}, latest, time window, tw, open, opens, opening, close, closes, "
    "closing, time slot, appointment, =start, =end, start time, end time, =from, =to, =until, "
    "time from, time to"
)
STOP_RULES = (
    _not_yet("window", _WINDOWS, "time windows"),
    _refused(
        "demand", "capacity, load, =pickup, =delivery, =deliveries", f"gives loads, and {NO_CAPACITIES}"
    ),
    _refused("predecessors", _LINKS, "gives precedences, which a tour takes from --before A:B"),
    _not_yet("priority", "urgency, importance, prize, profit, reward, penalty", "priorities", "constant"),
    _not_yet(
        "vehicle", "=van, =truck, =driver, =salesman, =route, =cluster", "who visits a stop", "constant"
    ),
)
PLANE = Shape(
    "points",
    (STOP, IDENTIFIER, X, Y, Z, DEPOT, *STOP_RULES),
    ((X, Y), (STOP, X, Y), (IDENTIFIER, X, Y), (X, Y, Z), (STOP, X, Y, Z), (IDENTIFIER, X, Y, Z)),
)
GLOBE = Shape("places on the globe", (STOP, IDENTIFIER, LATITUDE, LONGITUDE, DEPOT, *STOP_RULES))
PAIRED = Shape("coordinates in one cell", (STOP, IDENTIFIER, COORDINATES, DEPOT, *STOP_RULES))
POINTS = (GLOBE, PLANE, PAIRED)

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
_DIRECTION = _not_yet("direction", "one way, oneway, directed, two way, bidirectional", "directions")


def _list_of(title: str, value: Role, *rules: Role) -> Shape:
    return Shape(title, (FROM, TO, value, *rules), ((FROM, TO, value),))


_TRAVEL = (
    "dist, km, miles, kilometres, kilometers, metres, meters, length, travel time, time, duration, minutes"
)
DISTANCE = Role("distance", "number", f"{_TRAVEL}, cost, weight", "What it costs", "any", required=True)
TRAVEL = replace(DISTANCE, synonyms=_TRAVEL)  # the headings that tell a list of distances from other arcs
DISTANCES = _list_of("a list of distances", DISTANCE, _DIRECTION)
FLOW = Role("flow", "number", "trips, loads, weight, volume, amount, count", "What moves", required=True)
FLOWS = _list_of(
    "a list of flows",
    FLOW,
    _DIRECTION,
    _not_yet("cost", "rate, price", "a cost of its own to each flow", "constant"),
)
FACILITY_RULES = (
    _refused(
        "fixed",
        "fixed site, =site, =location, pinned",
        "gives sites, which are fixed with --fix FACILITY=SITE",
    ),
    _not_yet("area", "=size, floor area, space", "the sizes of facilities", "constant"),
)
DELAY = Role("delay", "number", "separation, headway, gap, time", "The least delay", "time", required=True)
DELAYS = _list_of("a list of delays, in --delays", DELAY)

EARLIER = Role(
    "before", "reference", "earlier, predecessor, first, from, pickup", "Comes first", required=True
)
LATER = Role(
    "after",
    "reference",
    "later, successor, second, then, to, delivery, dropoff",
    "Comes later",
    required=True,
)
PRECEDENCES = Shape(
    "pairs, in --precedences",
    (EARLIER, LATER, _not_yet("lag", "delay, gap, immediately, directly", "how far apart a pair must be")),
    ((EARLIER, LATER),),
)

SUBJECT = replace(STOP, kind="reference", synonyms=f"{STOP.synonyms}, task, job, item", required=True)
LINKS = Shape("rows and what they follow, in --precedences", (SUBJECT, PREDECESSORS, SUCCESSORS))

# Linear ordering

TAIL = replace(FROM, synonyms=f"{FROM.synonyms}, winner, before, better, preferred", help="Should come first")
HEAD = replace(TO, synonyms=f"{TO.synonyms}, loser, after, worse", help="Should come later")
ARC_WEIGHT = Role(
    "weight",
    "number",
    "value, cost, count, amount, margin, wins, votes, goals, points, score, flow, strength",
    "What that is worth; 1 without the column",
    guess="take",
)
ARCS = Shape("arcs", (TAIL, HEAD, ARC_WEIGHT), ((TAIL, HEAD), (TAIL, HEAD, ARC_WEIGHT)))

_SIDES = (
    ("home", "host", "local", "white", "winner", "w"),
    ("away", "visitor", "guest", "black", "loser", "l"),
)


def _side(side: int) -> tuple[Role, Role]:
    words, marks = _SIDES[side], (str(side + 1), "ab"[side])
    teams = [*words[:4], *(f"{noun} {mark}" for noun in ("team", "player", "side") for mark in marks)]
    tallies = ("score", "goals", "points", "pts", "runs", "games", "sets")
    scores = [
        f"={a} {b}"
        for tally in tallies
        for who in (*words, *teams, *marks)
        for a, b in ((who, tally), (tally, who))
    ]
    teams += ["=team", "=player", *["=opponent"] * side]
    scores += ["=score", "=goals", "=points", *(f"={tally} {('for', 'against')[side]}" for tally in tallies)]
    scores += [f"={words[0]} team {tally}" for tally in tallies] + [f"=ft{words[0][0]}g", f"={words[0][0]}g"]
    return (
        Role(words[0], "reference", ", ".join([*teams, f"={words[4]}"]), "One side", required=True),
        Role(f"{words[0]} score", "number", ", ".join(scores), "Its score", required=True),
    )


(HOME, HOME_SCORE), (AWAY, AWAY_SCORE) = _side(0), _side(1)
MATCH_WEIGHT = Role("weight", "number", "importance", "What the win is worth; 1 without the column")
MATCHES = Shape(
    "match results",
    (HOME, AWAY, HOME_SCORE, AWAY_SCORE, MATCH_WEIGHT),
    (
        (HOME, AWAY, HOME_SCORE, AWAY_SCORE),
        (HOME, HOME_SCORE, AWAY, AWAY_SCORE),
        (HOME, HOME_SCORE, AWAY_SCORE, AWAY),
    ),
)
RESULT = Role(
    "result", "text", "score, full time, =ft, winner, outcome", "Such as 2-1, or who won", required=True
)
_PLAYING = [replace(role, synonyms=role.synonyms.rpartition(",")[0]) for role in (HOME, AWAY)]
RESULTS = Shape("match results in one cell", (*_PLAYING, RESULT, MATCH_WEIGHT))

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

# Seriation

ROW = _name(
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
MARKS = Shape(
    "rows to order, beside columns of marks",
    (ROW, IDENTIFIER, DURATION, COLUMN_WEIGHT, _NO_LINKS, _NO_DUES, _NO_RELEASES, _NO_SETUPS, _NO_PRIORITIES),
)

# Scheduling and the junction

JOB = _name("job", "name, order, task, item, project, activity, work order, product, part")
TIME = Role("time", "number", _TIMES, "How long it takes", "time", required=True)
WEIGHT = Role(
    "weight",
    "number",
    f"{_PRIORITIES}, tardiness weight, tardiness penalty, late penalty, tardiness cost, late cost, "
    "lateness cost, delay cost, late fee, cost of delay",
    "The cost of each unit of lateness; 1 without the column",
    guess="ask",
    hints="cost, value, profit, fee, fine, rank",
)
DUE = Role("due", "moment", _DUES, "When it should be finished", "time", required=True)
JOBS = Shape(
    "jobs",
    (
        *(JOB, IDENTIFIER, TIME, WEIGHT, DUE, PREDECESSORS, SUCCESSORS, _NO_RELEASES, _NO_SETUPS, _NO_COPIES),
        _not_yet("deadline", "hard due, latest", "hard deadlines"),
        _not_yet("earliness", "early penalty, early cost, holding cost", "costs of being early"),
        _not_yet(
            "=machine",
            "=machines, =machine id, =machine no, =resource, eligible, =work center",
            "each job's machine",
            "constant",
        ),
    ),
    ((JOB, TIME, DUE), (JOB, TIME, WEIGHT, DUE)),
)

UNIT = _name("unit", "train, vehicle, route, flight, name, label, job")
RELEASE = Role("release", "moment", _RELEASES, "When it arrives", "time", required=True)
CROSSING = replace(TIME, synonyms=f"crossing time, crossing, occupation, {_TIMES}")
UNITS = Shape(
    "units",
    (UNIT, IDENTIFIER, CROSSING, RELEASE, _NO_DUES, _NO_PRIORITIES, _NO_SETUPS, _NO_LINKS, _NO_COPIES),
    ((UNIT, RELEASE, CROSSING),),
)

# Lines and bins

TASK = _name("task", "name, operation, activity, element, work element, step, job")
TASK_TIME = replace(TIME, synonyms=f"task time, {_TIMES}")
TASKS = Shape(
    "tasks",
    (
        *(TASK, IDENTIFIER, TASK_TIME, PREDECESSORS, SUCCESSORS),
        *(_NO_SETUPS, _NO_RELEASES, _NO_DUES, _NO_COPIES, _NO_CONFLICTS),
        _not_yet(
            "station", "workstation, zone, =side, =workers, =operators", "where a task may stand", "constant"
        ),
    ),
    ((TASK, TASK_TIME, PREDECESSORS),),
)

ITEM = _name("item", "name, piece, part, label, product, order, cut")
SIZE = Role(
    "size",
    "number",
    "length, width, volume, weight, len, height, mass, =l, =mm, =cm, =inches, =feet, =kg, lange, "
    "longueur, largo",
    "The room that it takes",
    "any",
    required=True,
)
COUNT = Role("count", "count", _COUNTS, "Its copies; 1 without the column", guess="ask", hints="total")
CAPACITY = Role(
    "capacity",
    "number",
    "stock length, bar length, bin size, stock size, roll width",
    "The same in every row, in place of --capacity",
    "any",
)
ITEMS = Shape(
    "items",
    (
        *(ITEM, IDENTIFIER, SIZE, COUNT, CAPACITY, _NO_LINKS, _NO_CONFLICTS),
        _not_yet(
            "material",
            "=stock, stock type, profile, section, grade, species, wood, timber, alloy, gauge, werkstoff",
            "kinds of stock to keep apart",
            "constant",
        ),
        _not_yet(
            "=width",
            "=height, =depth, thickness, diameter, =size, =length, =weight, =volume, =mass, =w, =h, breite",
            "a second dimension",
            "constant",
        ),
        _not_yet("kerf", "blade, saw, trim, allowance", "what each cut loses"),
    ),
    ((SIZE,), (ITEM, SIZE), (SIZE, COUNT), (ITEM, SIZE, COUNT)),
)

# Connected subgraphs

NODE = _name("node", "name, vertex, block, gene")
NODE_WEIGHT = Role(
    "weight", "number", "value, score, profit, prize", "Gained if it is chosen, or paid", required=True
)
NODES = Shape(
    "nodes, in --weights",
    (
        *(NODE, IDENTIFIER, NODE_WEIGHT),
        _refused("cost", "penalty, expense", "gives costs, which belong in the weights, with a minus sign"),
        _refused(
            "root", "terminal, =required, mandatory, =fixed", "gives roots, which are named with --root"
        ),
    ),
    ((NODE, NODE_WEIGHT),),
)
EDGE_COST = replace(
    _not_yet("cost", "weight, length, distance, value, score, profit, penalty, price", "weights on edges"),
    kind="number",
    guess="ask",
)
EDGES = Shape(
    "edges", (FROM, TO, EDGE_COST, _DIRECTION), ((FROM, TO), (FROM, TO, EDGE_COST)), is_undirected=True
)

_TOURS = (*POINTS, DISTANCES)
SHAPES: dict[str, tuple[Shape, ...]] = {
    "tsp": _TOURS,
    "bottleneck": _TOURS,
    "salesmen": _TOURS,
    "sop": (*_TOURS, PRECEDENCES, LINKS),
    "lop": (ARCS, MATCHES, RESULTS, BALLOTS, VOTES),
    "seriation": (MARKS,),
    "scheduling": (JOBS,),
    "junction": (UNITS, DELAYS),
    "balancing": (TASKS,),
    "binpacking": (ITEMS,),
    "qap": (FLOWS, *_TOURS),
    "mwcs": (EDGES, NODES),
}
