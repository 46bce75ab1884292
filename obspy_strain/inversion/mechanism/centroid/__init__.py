"""The search for the centroid of a tensor, and the errors that follow from it."""
