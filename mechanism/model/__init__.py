"""Pools, markets, chance, balances and a center's action. All are immutable values."""
