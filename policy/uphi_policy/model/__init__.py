"""A checked policy: formulas, roles, rules and teams."""
