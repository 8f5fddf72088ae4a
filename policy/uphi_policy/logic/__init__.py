"""What holds for every possible user and request."""
