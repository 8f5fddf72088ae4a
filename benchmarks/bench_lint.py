"""Lint with 100,000 users, as the rules grow tenfold: spread over many targets, and all on one."""

import random
from collections import Counter

import uphi
from harness import duration, header, ratio, row, timed

ROLES, WARDS = 200, 50


def policy(rules: int, *, one_target: bool) -> str:
    rng = random.Random(rules)
    lines = [f"role r{n}" + (f" >= r{n // 4}" if n else "") for n in range(ROLES)]
    lines += ["attribute work: duration in years", "attribute ward: text", "attribute on_call: bool"]
    lines += ["attribute resource.ward: text", "attribute context.risk: number"]
    for n in range(rules):
        role, ward, years = (
            f"IS(role, r{rng.randrange(5, ROLES)})",
            f"ward == w{rng.randrange(WARDS)}",
            rng.randrange(30),
        )
        target = "read on chart" if one_target else f"a{rng.randrange(5)} on t{rng.randrange(rules // 20)}"
        if n % 10:
            where = rng.choice([ward, "IS(ward, resource.ward)", f"!({ward})"])
            lines.append(f"permit p{n}: {target} when {role} & {where} & (work > {years}y | on_call)")
        else:
            target = target if n % 30 else "* on *"
            lines.append(f"forbid f{n}: {target} when {role} & context.risk > {rng.randrange(100)}")
    return "\n".join(lines)


if __name__ == "__main__":
    rng = random.Random(0)
    users = [
        {
            "id": f"u{n}",
            "roles": [f"r{rng.randrange(ROLES)}" for _ in range(2)],
            "work": rng.randrange(35),
            "ward": f"w{rng.randrange(WARDS)}" if n % 1000 else None,
            "on_call": rng.random() < 0.2,
        }
        for n in range(100_000)
    ]
    header("rules", "targets", "lint", "against 100 rules", "findings")
    for one_target in (False, True):
        first = 0.0
        for rules in (100, 1_000):
            engine = uphi.loads(policy(rules, one_target=one_target), users=users)
            seconds, findings = timed(engine.lint, 3)
            assert "undecided" not in Counter(finding.code for finding in findings)
            first = first or seconds
            row(f"{rules:,}", "one" if one_target else "many", duration(seconds), ratio(seconds, first), len(findings))
