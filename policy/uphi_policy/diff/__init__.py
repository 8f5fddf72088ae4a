"""What changed between two policies, in meaning."""
