"""Run every benchmark, or those named, one after another. Each one's output is also kept in build/benchmarks/."""

import argparse
import ast
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def find(folder=HERE):
    """Return each benchmark's title by its name. A file that cannot be run is only a part of others."""
    sources = {path.stem: path.read_text(encoding="utf-8") for path in sorted(folder.glob("[!_]*.py"))}
    return {
        name: (ast.get_docstring(ast.parse(source)) or name).splitlines()[0]
        for name, source in sources.items()
        if '\nif __name__ == "__main__":' in source
    }


def run(module, kept):
    """Run a benchmark in a process of its own, so that none inherits another's memory or threads."""
    command, environment = [sys.executable, "-u", "-m", module], os.environ | {"PYTHONIOENCODING": "utf-8"}
    with (
        kept.open("w", encoding="utf-8") as copy,
        subprocess.Popen(
            command,
            cwd=ROOT,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        ) as child,
    ):
        for line in child.stdout:
            print(line, end="", flush=True)
            copy.write(line)
    return child.returncode == 0


def main():
    titles = find()
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(titles))
    parser.add_argument("--list", action="store_true", help="only say what each one measures")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in titles]:
        parser.error(f"There is no benchmark {unknown[0]}. Choose from {', '.join(titles)}.")
    sys.stdout.reconfigure(errors="replace")
    if options.list:
        print("\n".join(f"{name:18} {title}" for name, title in titles.items()))
        return 0
    (folder := ROOT / "build/benchmarks").mkdir(parents=True, exist_ok=True)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    subprocess.call([sys.executable, "-m", "hvdcstudio.workflows.warm_up"], cwd=ROOT)
    results = {}
    for name in options.names or titles:
        print(f"\n=== {name}: {titles[name]}", flush=True)
        began = time.monotonic()
        results[name] = run(f"tests.benchmarks.{name}", folder / f"{name}.txt"), time.monotonic() - began
    print()
    for name, (finished, seconds) in results.items():
        print(f"{name:18} {'finished' if finished else 'FAILED':9} {seconds:5.0f} s")
    return 0 if all(finished for finished, _ in results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
