"""The matcher for large pools: priced columns, exact bounds, and no solve whose answer is known.

A linear program only suggests prices and matchings. Every answer rests on a matching that was checked
(`graph.Witness`) and on a bound that was recomputed in whole numbers (`pricing.Prices`).
"""
