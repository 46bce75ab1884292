"""Mechanism and moment tensor from long-period records (Takanami et al., 1998)."""
