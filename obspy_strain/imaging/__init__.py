"""What several subjects draw: style, waveform panels, focal spheres and fault maps."""
