import itertools

from uphi_policy.logic import prover


def test_a_hard_question_is_undecided_and_not_clean(cli, write, monkeypatch):
    monkeypatch.setattr(prover, "CONFLICT_BUDGET", 200)
    pigeons, holes = range(9), range(8)
    somewhere = [f"IN(s, [{', '.join(f'p{p}h{h}' for h in holes)}])" for p in pigeons]
    alone = [f"!ALL(s, [p{a}h{h}, p{b}h{h}])" for h in holes for a, b in itertools.combinations(pigeons, 2)]
    result = cli(
        "lint", write("a.policy", f"attribute s: set\npermit p: a on b when {' & '.join(somewhere + alone)}"), "--json"
    )
    assert (result.status, [finding["code"] for finding in result.json["findings"]]) == (3, ["undecided"])
