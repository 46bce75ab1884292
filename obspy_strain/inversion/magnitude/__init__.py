"""Magnitude from peak strain (Ozawa, 1973; Barbour et al., 2021)."""
