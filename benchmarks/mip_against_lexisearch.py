"""The study "MIP against lexisearch": all twelve problems over growing sizes, warm and cold.

    python benchmarks/mip_against_lexisearch.py FOLDER [--limit 1] [--picture docs/mip-against-lexisearch.png]

Each engine climbs a ladder of random instances until it misses a proof. The runs are kept in FOLDER,
so the same command again only prints the tables and draws the picture.
"""

import argparse
from contextlib import closing
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from matplotlib.figure import Figure

import permopt
from permopt.plots.style import COLOURS, FAINT, MUTED, open_frame
from permopt.studies.plan import Limits, plan_runs
from permopt.studies.processes import Pool
from permopt.studies.records import row_of
from permopt.studies.store import Store

Row = dict[str, Any]
Ladders = dict[str, list[Row]]  # by engine

SIZES = (8, 12, 16, 24, 40, 64, 100)
# An engine's method, warm start, and whether it uses lexisearch's plainest bound
ENGINES = {
    "lexisearch": ("lexisearch", "none", False),
    "lexisearch, warm": ("lexisearch", "auto", False),
    "lexisearch, plain bound": ("lexisearch", "none", True),
    "mip": ("mip", "none", False),
    "mip, warm": ("mip", "auto", False),
}
STYLES = dict(zip(ENGINES, ((0, "-"), (0, "--"), (2, "-"), (1, "-"), (1, "--")), strict=True))


def plain_bound(problem: str) -> str | None:
    """The thesis's bound, or for a problem that the thesis lacks, the bound in its style."""
    [lexisearch] = [method for method in permopt.methods(problem) if method.name == "lexisearch"]
    choices = next((option.choices for option in lexisearch.options if option.name == "bound"), ())
    return choices[-1] if choices else None


def climb(problem: str, store: Store, pool: Pool, limit: float) -> Ladders:
    ladders: Ladders = {}
    for engine, (method, start, is_plain) in ENGINES.items():
        options = {"bound": plain_bound(problem)} if is_plain else {}
        if is_plain and not options["bound"]:
            continue
        for size in SIZES:
            instance = permopt.generate(problem, size)
            [run] = plan_runs([instance], [method], [start], [0], Limits(limit, 1, None), options)
            store.keep(run, record := store.find(run) or pool.make(run))
            row = row_of(record)
            ladders.setdefault(engine, []).append(row)
            if row["status"] != "optimal":
                break
    rows = [row for ladder in ladders.values() for row in ladder if row["status"] == "optimal"]
    assert len({(row["size"], row["objective"]) for row in rows}) == len({row["size"] for row in rows}), rows
    return ladders


def proved(ladder: list[Row]) -> dict[int, Row]:
    return {row["size"]: row for row in ladder if row["status"] == "optimal"}


def reach(ladder: list[Row]) -> str:
    last = max(proved(ladder).values(), key=lambda row: row["size"], default=None)
    return f"{last['size']} ({last['seconds']:.2g} s)" if last else "-"


def speed_up(cold: list[Row], warm: list[Row]) -> str:
    """Over the two largest sizes that both prove."""
    sizes = sorted(proved(cold).keys() & proved(warm).keys())[-2:]
    ratios = [proved(cold)[size]["seconds"] / proved(warm)[size]["seconds"] for size in sizes]
    return f"{geometric_mean(ratios):.2g}" if ratios else "-"


def root_gaps(ladders: Ladders) -> list[str]:
    """Over the sizes at which the optimum is known and each engine that has root bounds gave one."""
    optima = {size: row["objective"] for ladder in ladders.values() for size, row in proved(ladder).items()}
    engines = ("lexisearch, plain bound", "lexisearch", "mip")
    roots = [
        {r["size"]: r["root_bound"] for r in ladders.get(e, []) if r["root_bound"] is not None}
        for e in engines
    ]
    sizes = [size for size in optima if optima[size] and all(size in each for each in roots if each)]
    gaps = [[abs(1 - each[size] / optima[size]) for size in sizes if each] for each in roots]
    return [f"{100 * fmean(each):.1f}%" if each else "-" for each in gaps]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def draw(results: dict[str, Ladders], limit: float, path: str) -> None:
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    for axes, (problem, ladders) in zip(
        figure.subplots(3, 4, sharey=True).flat, results.items(), strict=False
    ):
        axes.axhline(limit, color=MUTED, linewidth=0.8)
        for engine, ladder in ladders.items():
            colour, dashes = COLOURS[STYLES[engine][0]], STYLES[engine][1]
            sizes = [row["size"] for row in ladder]
            times = [row["seconds"] if row["status"] == "optimal" else limit for row in ladder]
            axes.loglog(sizes, times, dashes, color=colour, label=engine)
            fills = [colour if row["status"] == "optimal" else "white" for row in ladder]
            axes.scatter(sizes, times, 14, fills, edgecolors=colour, zorder=3)
        axes.set(title=problem, xlim=(SIZES[0] / 1.15, SIZES[-1] * 1.15))
        axes.set_xticks(SIZES, map(str, SIZES))
        axes.minorticks_off()
        axes.grid(color=FAINT, linewidth=0.5)
        open_frame(axes)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    figure.supxlabel(f"size (a hollow point: no proof in {limit:g} s)", fontsize=11)
    figure.supylabel("seconds to a proof", fontsize=11)
    figure.savefig(path, dpi=100)


def main() -> None:
    problems = "tsp,bottleneck,salesmen,sop,lop,seriation,scheduling,junction,balancing,binpacking,qap,mwcs"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=1, help="seconds for each run")
    parser.add_argument("--problems", default=problems)
    parser.add_argument("--picture")
    arguments = parser.parse_args()
    store = Store(arguments.folder)
    with closing(Pool(threads_per_run=1)) as pool:
        results = {p: climb(p, store, pool, arguments.limit) for p in arguments.problems.split(",")}
    rows = [[p, *(reach(ladders.get(engine, [])) for engine in ENGINES)] for p, ladders in results.items()]
    print_table(["Problem", *ENGINES], rows)
    header = [
        "Problem",
        "Plain bound",
        "Its root gap",
        "Our bound's",
        "MIP's",
        "Warm: lexisearch",
        "Warm: MIP",
    ]
    rows = [
        [
            p,
            plain_bound(p) or "-",
            *root_gaps(at),
            *(speed_up(at[m], at[f"{m}, warm"]) for m in ("lexisearch", "mip")),
        ]
        for p, at in results.items()
    ]
    print_table(header, rows)
    if arguments.picture:
        draw(results, arguments.limit, arguments.picture)


if __name__ == "__main__":
    main()
