"""Who goes: from events and a directory to a checked plan.

In order: `assign` reads the `options` and the `events`; on a server, `standing` adds the `open_events`. A `setting`
puts them in numbers, with each task's `openings` and `candidates`. The `planner` hands that problem to the `solvers`,
has `explain` say what is missing, and has `verify` check the `plan`. At a commit, `recheck` has it checked again.
"""
