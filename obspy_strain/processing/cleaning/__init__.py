"""Cleaning a long record."""
