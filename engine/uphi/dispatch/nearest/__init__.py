"""Finds the best few of a pool for a place, and bounds all the others."""
