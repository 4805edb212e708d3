"""`theorem-1` by paired simulation, where a market is too large to solve: a population, or a user's pool."""
