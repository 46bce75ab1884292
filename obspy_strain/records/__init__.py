"""The one door: a user's Stream and metadata become records that can be trusted."""
