"""Which multipliers let hiding pay: in one pool, in all pools within bounds, and over many settings."""
