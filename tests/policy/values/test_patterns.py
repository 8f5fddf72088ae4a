from hypothesis import given
from hypothesis import strategies as st

from uphi_policy.values.patterns import compile_glob, compile_pattern, glob_to_regex


@given(st.text("ab*.", max_size=6), st.lists(st.text("ab*.\n", max_size=6)))
def test_a_glob_matches_what_its_regular_expression_does(glob, texts):
    texts += [glob.replace("*", filler) for filler in ("", "a", "ba")]
    assert list(map(compile_glob(glob), texts)) == list(map(compile_pattern(glob_to_regex(glob)), texts))
