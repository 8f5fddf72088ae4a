"""Runs the benchmarks named on the command line, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path

SCRIPTS = {path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SCRIPTS.keys():
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(SCRIPTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or SCRIPTS:
        print(f"\n## {name}", flush=True)
        subprocess.run([sys.executable, SCRIPTS[name]], check=True)
