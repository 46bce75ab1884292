"""Teleseismic P and SH by ray theory, with the crust at both ends."""

from obspy_strain.synthetics.rays.teleseismic_rays import Ray, TeleseismicRays

__all__ = ["Ray", "TeleseismicRays"]
