"""From a cold start to a first check, and loading a large policy, beside pycasbin."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_access import fast_casbin_roles, uphi_roles
from harness import duration, header, median_ratio, row, timed

SMALL_POLICY = "".join(f'role r{n}\npermit p{n}: read on data "{n}" when IS(role, r{n})\n' for n in range(10))
UPHI = "import uphi; print(uphi.load('small.policy').allows({'id': 'u7', 'roles': ['r0']}, 'read', 'data:0'))"
UPHI_BY_ID = "import uphi; print(uphi.load('roles.policy').allows('u7', 'read', 'data:0'))"
CASBIN = "import casbin; print(casbin.Enforcer('model.conf', 'policy.csv').enforce('u7', '0', 'read'))"
FAST_CASBIN = CASBIN.replace(
    "Enforcer('model.conf', 'policy.csv'", "FastEnforcer('model.conf', 'policy.csv', cache_key_order=[2, 1]"
)


def seconds(program: str, folder: Path) -> float:
    """Of a whole process, with its bytecode cached as an installed package has it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    time, answer = timed(lambda: subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=environment))
    assert answer.strip() == b"True"
    return time


def compare(title: str, users: int, programs: tuple[str, str], rounds: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        uphi_roles(users, folder), fast_casbin_roles(users, folder)  # these write the files
        (folder / "small.policy").write_text(SMALL_POLICY)
        times = [[seconds(program, folder) for program in programs] for _ in range(1 + rounds)][1:]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    row(title, duration(ours), duration(theirs), median_ratio(times))


if __name__ == "__main__":
    header("to a first check", "uphi", "pycasbin", "uphi against pycasbin")
    compare("10 rules, a subject as a mapping", 100, (UPHI, CASBIN), 31)
    compare("10 rules, 100 users from a file", 100, (UPHI_BY_ID, CASBIN), 31)
    compare("10,000 rules, 100,000 users; `FastEnforcer`", 100_000, (UPHI_BY_ID, FAST_CASBIN), 7)
