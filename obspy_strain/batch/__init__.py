"""The same work on many files: finding them, sharing them out, and resuming."""
