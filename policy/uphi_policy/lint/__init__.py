"""Finds mistakes in a policy, and proves them."""
