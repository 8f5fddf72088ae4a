"""How the work grows with a policy ten times the size."""

from collections.abc import Callable
from functools import partial

import uphi
from harness import duration, header, in_a_fresh_process, ratio, resident_mb, row, timed

USER = {"id": "u", "roles": ["R1"], "ward": "w1"}


def chain(size: int) -> str:
    roles = "role R0\n" + "".join(f"role R{n} >= R{n - 1}\n" for n in range(1, size))
    return roles + "".join(f'permit p{n}: read on t "{n}" when IS(role, R{n})\n' for n in range(size))


def types(size: int) -> str:
    rules = (f"permit p{n}: a{n} on t{n}\npermit q{n}: * on t{n} when IS(role, R0)\n" for n in range(size // 2))
    return "role R0, R1\n" + "".join(rules)


def one_target(size: int, most: int = 5) -> str:
    head = f"attribute ward: text attribute resource.level: number forbid f: * on * when resource.level > {most}\n"
    head += "role " + ", ".join(f"R{n}" for n in range(20)) + "\n"
    return head + "".join(f"permit p{n}: read on t when IS(role, R{n % 20}) & ward == w{n}\n" for n in range(size))


def deep_hierarchy(size: int) -> Callable[[], object]:
    def load_and_ask() -> uphi.Engine:
        engine = uphi.loads(chain(size))
        assert sum(engine.allows(USER, "read", f"t:{n}") for n in range(size)) == 2
        return engine

    return load_and_ask


def what_can(size: int) -> Callable[[], object]:
    resources = [{"type": f"t{n}", "id": 1} for n in range(size // 2)]
    return lambda: uphi.loads(types(size), resources=resources).what_can(USER)


def lint(size: int) -> Callable[[], object]:
    return uphi.loads(one_target(size)).lint


def diff_of_one(size: int) -> Callable[[], object]:
    return partial(uphi.loads(one_target(size)).diff, uphi.loads(one_target(size + 1)))


def diff_of_all(size: int) -> Callable[[], object]:
    return partial(uphi.loads(one_target(size)).diff, uphi.loads(one_target(size, most=4)))


def reasons(levels: int) -> Callable[[], object]:
    doubling = "".join(f"condition c{n + 1} = c{n} & c{n}\n" for n in range(levels))
    policy = f"role R1 condition c0 = IS(role, R1)\n{doubling}permit p: read on t when c{levels}"
    return lambda: uphi.loads(policy).decide(USER, "read", "t:1").reasons


def measure(prepare: Callable[[int], Callable[[], object]], size: int) -> tuple[float, float]:
    prepare(4)()  # imports
    work, before = prepare(size), resident_mb()
    seconds, _kept = timed(work)
    return seconds, resident_mb() - before


if __name__ == "__main__":
    header("work", "size", "time", "larger size", "time", "growth", "memory")
    for title, prepare, sizes in (
        ("load a chain of roles, and check each", deep_hierarchy, (5_000, 50_000)),
        ("load actions and `* on type` rules, and `what_can`", what_can, (1_000, 10_000)),
        ("lint permits on one target", lint, (1_000, 10_000)),
        ("diff them, with one added", diff_of_one, (1_000, 10_000)),
        ("diff them, with a forbid that changes each", diff_of_all, (1_000, 10_000)),
        ("load levels of conditions that double, and give reasons", reasons, (7, 17)),
    ):
        (small, _), (large, memory) = (in_a_fresh_process(measure, prepare, size) for size in sizes)
        cells = f"{sizes[0]:,}", duration(small), f"{sizes[1]:,}", duration(large), ratio(large, small)
        row(title, *cells, f"{memory:.0f} MB")
