"""Real public records, fetched on demand from pinned commits."""
