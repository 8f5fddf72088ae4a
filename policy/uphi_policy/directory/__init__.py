"""The people and resources that a policy is asked about."""
