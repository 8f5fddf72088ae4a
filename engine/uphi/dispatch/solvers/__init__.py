"""Exact solvers. They see only a `Problem`: numbers, with no policy and no names."""
