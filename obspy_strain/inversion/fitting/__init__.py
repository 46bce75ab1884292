"""What the source methods share: records and synthetics, matched and weighed."""
