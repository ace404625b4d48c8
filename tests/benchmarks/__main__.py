"""Rerun the benchmarks and print their tables: python tests/benchmarks [NAME ...]"""

import importlib
import logging
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(1, str(HERE.parent))


def main():
    from harness import Bench, machine

    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no benchmark {unknown.pop()}; choose from {', '.join(known)}")
    logging.getLogger("edgewave").setLevel(logging.ERROR)  # remarks would fall among the tables
    print(machine())
    for name in sys.argv[1:] or known:
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module(f"bench_{name}").run(Bench(folder))


main()
