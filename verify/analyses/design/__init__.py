"""What `design` answers: the best truthful rule for a market, and the worst pool for any."""
