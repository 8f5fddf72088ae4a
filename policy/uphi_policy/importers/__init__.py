"""Policies written from what other systems export."""
