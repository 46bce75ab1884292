"""Teleseismic P and SH by ray theory, with the crust at both ends."""

from obspy_strain.synthetics.rays.mantle import Ray
from obspy_strain.synthetics.rays.teleseismic_rays import TeleseismicRays

__all__ = ["Ray", "TeleseismicRays"]
