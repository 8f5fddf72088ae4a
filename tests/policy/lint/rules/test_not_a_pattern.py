import pytest

import uphi
from linting import findings
from world import SCHEMA


@pytest.mark.parametrize(
    ("target", "remedy"),
    [
        ('* on page "/admin/*"', 'LIKE(resource.id, "/admin/*")'),
        ('* on page "/users/:id/{tab}"', 'LIKE(resource.id, "/users/*/*")'),
        ('"GET|POST" on page', 'MATCHES(action.name, "GET|POST")'),
        ('* on page when LIKE(ward, "10.0.0.0/8")', '`attribute ward: ip`, and write `IS(ward, "10.0.0.0/8")'),
        ('* on page when LIKE(ward, "^/admin/.*")', 'MATCHES(ward, "^/admin/.*")'),
        ('* on page when IS(skills, "10.0.0.0/255.0.0.0")', ": ip"),
        ('* on page "*"', "leave the id out"),
        ('"delete:*" on page', 'LIKE(action.name, "delete:*")'),
        ('* on "admin_*"', 'LIKE(resource.type, "admin_*")'),
        ('* on page "^/a/[0-9]+$"', 'MATCHES(resource.id, "^/a/[0-9]+$")'),
        ('* on page when ward == "report.*"', 'LIKE(ward, "report.*")'),
        ('* on page when IN(ward, [x, "192.0.2.0/24"])', 'IS(ward, "192.0.2.0/24")'),
        ('* on page when ward != "2001:db8::/32"', ": ip"),
        ('* on page when named condition named = ward == "*.example.org"', 'LIKE(ward, "*.example.org")'),
    ],
)
def test_it_is_an_error_and_every_load_warns(target, remedy):
    text = f"permit p: * on * forbid f: {target}"
    (finding,) = [finding for finding in findings(text) if finding.code == "not-a-pattern"]
    assert finding.severity == "error" and remedy in finding.help
    assert [warning.message for warning in uphi.loads(SCHEMA + text).warnings] == [finding.message]


@pytest.mark.parametrize(
    "text", ["a/b", "10.0.0.1", "2024/12", "ADMIN$", "^GSPC", "C++", "09:00/10", "Smith (he|him)", "5%"]
)
def test_plain_text_is_left_alone(text):
    assert not uphi.loads(f'permit p: * on page "*" forbid f: * on page "{text}"').warnings


def test_the_comment_that_silences_lint_silences_the_load_too():
    engine = uphi.loads(
        'permit p: * on page\nforbid f: * on page "/users/{id}"  # uphi: ignore not-a-pattern, conflict'
    )
    assert not engine.warnings and "not-a-pattern" not in [finding.code for finding in engine.lint()]
