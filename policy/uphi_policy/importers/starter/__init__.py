"""A first policy for an export, as it is."""
