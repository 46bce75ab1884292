"""Stands in for `obspy_strain.records.onsets`."""

from obspy_strain.records.onsets import picked_onsets as picked_onsets
