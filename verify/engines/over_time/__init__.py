"""Claims and values over the many periods of a market."""
