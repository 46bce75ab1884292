"""Earth tides and the load of the air."""
