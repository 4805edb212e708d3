"""Methods that run the mechanism itself on pools: listed, sampled or given."""
