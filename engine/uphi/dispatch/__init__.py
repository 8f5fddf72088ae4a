"""Who goes: from events and a directory to a checked plan."""
