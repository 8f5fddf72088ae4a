"""Whether a condition holds: for one person, for everyone at once, and why."""
