"""The command line."""

import argparse
import sys
import warnings
from pathlib import Path

from benchmarks.harness import summaries
from benchmarks.harness.catalogue import catalogue
from benchmarks.harness.options import Options


def positive(kind):
    def number(text):
        if not 0 < kind(text) < float("inf"):
            raise ValueError(text)
        return kind(text)

    return number


def main(arguments=None, description=None):
    parser = argparse.ArgumentParser("python -m benchmarks", description=description)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a table, or a group of them such as `speed`")
    parser.add_argument("--data", type=Path, help="the folder of the public data sets")
    parser.add_argument("--out", type=Path, default="benchmark-runs", help="the folder for saved runs")
    parser.add_argument("--jobs", type=positive(int), default=1, help="the number of processes for a study")
    partial = parser.add_argument_group("partial runs", "These write no summary without --save.")
    partial.add_argument("--seeds", "--rounds", type=positive(int), metavar="N", help="only the first few")
    partial.add_argument("--rival-seeds", type=positive(int), metavar="N", help="the same for the rivals on vectors")
    partial.add_argument("--problems", metavar="REGEX", help="only those whose names match")
    partial.add_argument("--algorithms", metavar="REGEX", help="likewise, though `recommended` always runs")
    partial.add_argument("--budget", type=positive(float), metavar="SHARE", help="multiplies every budget")
    partial.add_argument("--tuning", action="store_true", help="the laws or seeds that were used for tuning")
    partial.add_argument("--save", action="store_true", help="write the summary all the same")
    given, tables = vars(parser.parse_intermixed_args(arguments)), catalogue()
    names, save = given.pop("names"), given.pop("save")
    if names == ["manual"]:
        return summaries.write_manual()
    if unknown := set(names) - {part for name in tables for part in (name, name.partition(".")[0])}:
        parser.error(f"there is no benchmark {unknown.pop()!r}; without a name, the command lists them")
    failed = False
    for name, table in tables.items():
        if not names:
            print(f"{name:30} {table.__doc__.splitlines()[0]}")
        elif name in names or name.partition(".")[0] in names:
            try:
                measure(name, table, Options(**given), save)
            except (ValueError, OSError, ImportError) as error:  # The other tables of a group may need no data.
                print(f"{name}: {error}", file=sys.stderr)
                failed = True
    return int(failed)


def measure(name, table, options, save):
    with warnings.catch_warnings(action="ignore"):
        summary = summaries.summary_of(name, table(options), options)
    print(summaries.markdown(summary), end="\n\n", flush=True)
    if save or not options.restrictions():
        print(f"Saved as {summaries.save(name, summary)}.", file=sys.stderr)
    else:
        print(f"{name}: this run is partial, so only --save keeps its summary.", file=sys.stderr)
