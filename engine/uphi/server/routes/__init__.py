"""The HTTP routes and their messages."""
