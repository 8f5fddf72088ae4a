"""Casbin models and policies, translated exactly or refused."""
