#!/usr/bin/python3
"""Rewrites the measured parts of README.md and docs/performance.md from the JSON of run.sh.

Each part lies between the lines <!-- measured: NAME --> and <!-- end -->. Those that the run
did not measure stay as they are.
"""
import argparse
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PART = re.compile(r"(<!-- measured: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
SHAPES = ["tri", "quad", "tet", "hex"]
HEADLINE_DEGREE = 3

# The baselines that are timed for each shape, as the pages name them.
SHAPE_BASELINES = {
    "memset": "`memset`",
    "plain loops": "the plain loops",
    "built in": "the built-in model",
    "DOLFINx": "DOLFINx",
    "DOLFINx BAIJ": "DOLFINx with BAIJ",
    "residual": "the residual",
    "reading": "reading the inverses",
    "LAPACKE": "LAPACKE",
    "one thread": "one thread",
    "tangent": "the coloured tangent",
}

HEADLINES = [
    ("diagonal blocks", "memset"),
    ("all blocks, Rusanov", "DOLFINx"),
    ("all blocks, Rusanov", "DOLFINx BAIJ"),
    ("residual, Rusanov", "DOLFINx"),
    ("inverses", "LAPACKE"),
    ("inverses of ready blocks", "LAPACKE"),
    ("viscous diagonal blocks", "tangent"),
]


def figure(value: float) -> str:
    """Three digits, or all of those before the point."""
    return f"{value:#.3g}" if value < 99.95 else f"{value:,.0f}"


@dataclass(frozen=True)
class Row:
    workload: str
    what: str
    baseline: str
    values: dict[str, Any]

    @property
    def is_skipped(self) -> bool:
        return "skipped" in self.values

    @property
    def is_speedup(self) -> bool:
        return "ratio" not in self.values

    def amount(self, prefix: str = "") -> str:
        if self.is_skipped:
            return "skipped"
        if "bytes" not in self.values:
            return figure(1e6 * self.values[prefix + "seconds"]) + " µs"
        count = self.values[prefix + "bytes"]
        return figure(count) + " bytes" if count < 1e6 else figure(count / 2**20) + " MB"

    def ratio(self) -> str:
        if self.is_skipped:
            return "skipped"
        text = figure(self.values["speedup" if self.is_speedup else "ratio"])
        return text if self.values.get("met", True) else f"**{text}**"

    def ratio_and_time(self) -> str:
        return "skipped" if self.is_skipped else f"{self.ratio()} ({self.amount()})"

    def meaning(self) -> str:
        baseline = SHAPE_BASELINES.get(self.baseline, self.baseline)
        return f"times faster than {baseline}" if self.is_speedup else f"times {baseline}"


def target(rows: Sequence[Row]) -> str:
    """One bound if the rows share it, and else each with its shape."""
    bounds = {row.workload: row.values["target"] for row in rows if "target" in row.values}
    if not bounds:
        return ""
    sign = "≥" if rows[0].is_speedup else "≤"
    shapes: dict[float, list[str]] = {}
    for workload, bound in bounds.items():
        shapes.setdefault(bound, []).append(workload.partition(" ")[0])
    if len(shapes) == 1 and len(bounds) == len(rows):
        return f"{sign} {next(iter(shapes)):g}"
    return "; ".join(f"{sign} {bound:g} {', '.join(names)}" for bound, names in shapes.items())


def table(heads: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rule = ["---"] * len(heads)
    return "".join("| " + " | ".join(cells) + " |\n" for cells in (heads, rule, *lines))


def by_shape(rows: Sequence[Row], cell: Callable[[Row], str]) -> list[str]:
    cells = {row.workload.partition(" ")[0]: cell(row) for row in rows}
    return [cells.get(shape, "") for shape in SHAPES]


def ratio_table(groups: Iterable[Sequence[Row]], cell: Callable[[Row], str]) -> str:
    return table(["what", "ratio", *SHAPES, "target"],
                 ([rows[0].what, rows[0].meaning(), *by_shape(rows, cell), target(rows)]
                  for rows in groups))


class Run:
    """The rows of one instruction set."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.rows = [Row(row["workload"], row["what"], row["baseline"], row)
                     for row in data["rows"]]

    def groups(self, degree: int) -> dict[tuple[str, str], list[Row]]:
        """The shapes' rows of each comparison."""
        groups: dict[tuple[str, str], list[Row]] = {}
        for row in self.rows:
            if row.baseline in SHAPE_BASELINES and row.workload.endswith(f" p{degree}"):
                groups.setdefault((row.what, row.baseline), []).append(row)
        return groups

    def hardware(self) -> str:
        return table(["processor", "cores", "compiler", "kernels", "OpenBLAS core", "MB of blocks"],
                     [[str(self.data[key]) for key in ("processor", "cores", "compiler", "kernels",
                                                       "openblas_core", "megabytes")]])

    def headlines(self) -> str:
        groups = self.groups(HEADLINE_DEGREE)
        return ratio_table((groups[key] for key in HEADLINES if key in groups), Row.ratio)

    def ratios(self, with_target: bool) -> str:
        groups = self.groups(HEADLINE_DEGREE).values()
        return ratio_table((rows for rows in groups
                            if bool(target(rows) or rows[0].is_skipped) == with_target), Row.ratio)

    def times(self) -> str:
        lines: dict[str, list[str]] = {}
        for (what, baseline), rows in self.groups(HEADLINE_DEGREE).items():
            lines.setdefault(what, by_shape(rows, Row.amount))
            if baseline not in ("built in", "residual", "one thread"):
                lines[f"{what}: {SHAPE_BASELINES[baseline]}"] = by_shape(
                    rows, lambda row: row.amount("baseline_"))
        return table(["what", *SHAPES], ([what, *cells] for what, cells in lines.items()))

    def degree(self, degree: int) -> str:
        return ratio_table(self.groups(degree).values(), Row.ratio_and_time)

    def singles(self, is_wanted: Callable[[Row], bool]) -> str:
        rows = (row for row in self.rows if row.baseline not in SHAPE_BASELINES and is_wanted(row))
        return table(["what", "workload", "ours", "baseline", "its figure", "ratio", "target"],
                     ([row.what, row.workload, row.amount(), row.baseline, row.amount("baseline_"),
                       row.ratio(), target([row])] for row in rows))


def measured_parts(runs: Sequence[Run]) -> dict[str, str]:
    first = runs[0]
    avx2 = [run for run in runs if run.data["kernels"] == "avx2"]
    return {
        "hardware": first.hardware(),
        "headlines": first.headlines(),
        "trips": first.singles(lambda row: row.what.startswith("blocks")),
        "targets": first.ratios(with_target=True),
        "service": first.singles(lambda row: row.baseline != "a tenth"),
        "scaling": first.singles(lambda row: row.baseline == "a tenth"),
        "other ratios": first.ratios(with_target=False),
        "times": first.times(),
        "avx2": (avx2[0].hardware() + "\n" + avx2[0].degree(HEADLINE_DEGREE) if avx2
                 else "This run did not time them.\n"),
        **{f"degree {degree}": first.degree(degree) for degree in (1, 2, 4)},
    }


def megabytes(count: float) -> str:
    return figure(count / 1e6)


def ghost_share(*daemons: dict[str, Any]) -> str:
    """The ghosts of all, for each hundred elements that they own."""
    share = sum(one["ghosts"] for one in daemons) / sum(one["owned"] for one in daemons)
    return f"{100 * share:.1f}%"


def division_lines(division: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Its line in the table of daemons, and in that of pieces."""
    daemons = division["daemons"]
    worst = max(daemons, key=lambda one: float(one["ghosts"] / one["owned"]))
    resident = [one["resident"] for one in daemons]
    alone = division["without_piece"]
    return ([str(division["parts"]), f"{max(one['owned'] for one in daemons):,}",
             f"{megabytes(min(resident))} to {megabytes(max(resident))}", ghost_share(*daemons),
             ghost_share(worst), ghost_share(division["viscous"]),
             ghost_share(division["smoothed"])],
            [str(division["parts"]), figure(division["seconds"]),
             megabytes(division["piece_bytes"]), figure(worst["seconds"]),
             figure(alone["seconds"]), megabytes(worst["peak"]), megabytes(alone["peak"])])


def partition_parts(data: dict[str, Any]) -> dict[str, str]:
    whole = data["partitions"]["whole"]
    lines = [division_lines(division) for division in data["partitions"]["divisions"]]
    ranks = data["ranks"]
    return {
        "parts": table(["parts", "most owned", "each daemon's MB", "ghosts, mean", "most",
                        "most, viscous", "most, smoothed"],
                       [["1", f"{whole['owned']:,}", megabytes(whole["resident"]), "", "", "", ""],
                        *(daemons for daemons, _ in lines)]),
        "pieces": table(["parts", "s to cut all", "largest piece, MB", "s to open", "without it",
                         "peak MB", "without it"], (pieces for _, pieces in lines)),
        "ranks": table(["ranks", "seconds", "times faster", "Newton steps", "GMRES iterations"],
                       ([str(run["ranks"]), figure(run["seconds"]),
                         figure(ranks[0]["seconds"] / run["seconds"]), f"{run['iterations']:.0f}",
                         f"{run['linear_iterations']:,.0f}"] for run in ranks))
        if ranks else "This run had no PETSc.\n",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("json", type=Path, help="from tests/bench/run.sh --json")
    parser.add_argument("pages", type=Path, nargs="*", help="to rewrite in place of those two",
                        default=[ROOT / "README.md", ROOT / "docs/performance.md"])
    parser.add_argument("--print", action="store_true", help="prints the tables instead")
    arguments = parser.parse_args()
    try:
        data = json.loads(arguments.json.read_bytes())
        entries = data if isinstance(data, list) else [data]
        runs = [Run(entry) for entry in entries if "rows" in entry]
        parts = measured_parts(runs) if runs else {}
        for entry in entries:
            if "partitions" in entry:
                parts.update(partition_parts(entry))
        if arguments.print:
            print(*parts.values(), sep="\n")
        for page in [] if arguments.print else arguments.pages:
            text = PART.sub(lambda part: (f"{part[1]}\n{parts[part[2]]}\n{part[3]}"
                                          if part[2] in parts else part[0]),
                            page.read_text(encoding="utf-8"))
            page.write_text(text, encoding="utf-8")
    except (OSError, ValueError, LookupError) as error:
        parser.exit(1, f"cannot make tables from {arguments.json}: {error!r}\n")
    for run in runs:
        for row in run.rows:
            if not row.values.get("met", True):
                print(f"missed with {run.data['kernels']}: {row.workload} {row.what},",
                      row.ratio().strip("*"), row.meaning(), target([row]))


if __name__ == "__main__":
    main()
