"""How soon cut, mismatched, empty, foreign and oversized records are refused, under a 2 GB memory cap.

python -m tests.benchmarks.refusals     Times are CPU time.
"""

import tempfile

from tests.records.refusals import refused_under_cap

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        results = refused_under_cap(folder)
    print(
        f"{sum(bool(message) for message, _ in results.values())} of {len(results)} are refused. The slowest:"
    )
    for name in sorted(results, key=lambda name: -results[name][1])[:3]:
        print(f"{name}: {results[name][1]:.2f} s")
