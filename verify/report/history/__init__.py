"""A history for an exchange's board: in transplants, hospitals and decimals."""
