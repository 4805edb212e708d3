"""Policies that rank matchings by a list of tiers, as most exchanges do."""
