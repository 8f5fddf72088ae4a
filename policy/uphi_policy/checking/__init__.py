"""From a syntax tree to a checked policy, with every name and type error reported in one run."""
