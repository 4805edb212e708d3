"""Who can gain by hiding in one period of a given pool, how much, and at whose cost."""
