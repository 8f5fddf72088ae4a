"""The web console: its page, and the routes that only it needs."""
