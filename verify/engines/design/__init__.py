"""The best truthful rule for a market, and the guarantee of a pool."""
