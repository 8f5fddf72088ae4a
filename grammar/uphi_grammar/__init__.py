"""Policy text to syntax tree and back. Internal: the public API is `uphi`."""
