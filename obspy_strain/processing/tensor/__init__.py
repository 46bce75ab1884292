"""From gauges to the horizontal strain tensor."""
