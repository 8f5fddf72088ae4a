"""What a value is, how it is read, and when two are equal."""
