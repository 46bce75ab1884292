"""Seismic moment and source process time (Kasahara & Sasatani, 1986)."""
