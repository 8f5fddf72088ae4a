"""What the editor offers in a policy with scopes and parents."""

from pathlib import Path

from uphi.editor.analysis import analyse, completions, definition, hover
from uphi.engine import policy_of
from uphi_policy.checking.loader import read_source

DRIVE = Path(__file__).parents[3] / "examples/drive/drive.policy"


def place_of(text):
    lines = enumerate(DRIVE.read_text().splitlines(), 1)
    return next((str(DRIVE), number, line.index(text) + 1) for number, line in lines if text in line)


def test_scopes_and_lists_of_actions():
    analysis = analyse(DRIVE, read_source)
    policy = policy_of(analysis.engine)
    assert analysis.problems == []
    offered = [word for word, _ in completions(policy, "permit p: read on doc when IS(role, Editor in res")]
    assert {"resource", "resource.folder.owner"} <= set(offered) and "context.ip" not in offered
    assert {"resource", "actions", "UNDER", "ONLY", "writing"} <= {word for word, _ in completions(policy, "")}
    assert definition(policy, *place_of("writing on doc")).line == place_of("actions writing")[1]
    shown = hover(analysis.engine, *place_of("permit work"))
    assert shown == "IS(role, Editor in resource)\n\n2 of 3 people could qualify, for some request: ada and bo"
