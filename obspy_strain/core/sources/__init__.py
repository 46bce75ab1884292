"""Earthquake sources: points, faults, their mechanisms and their histories."""
