"""Runs the benchmarks that are named, or all of them, and prints a table in Markdown."""

import sys
from importlib import import_module
from pathlib import Path


def main(names: list[str]) -> None:
    print("| Work | Seconds | Against | Seconds | Ratio | Remark |\n|---|---|---|---|---|---|")
    for name in names or sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py")):
        for work, seconds, against, against_seconds, remark in import_module(name).measure():
            factor = against_seconds / seconds
            ratio = f"{factor:,.1f} times faster" if factor >= 1 else f"{1 / factor:,.1f} times as long"
            print(f"| {work} | {seconds:.3g} | {against} | {against_seconds:.3g} | {ratio} | {remark} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
