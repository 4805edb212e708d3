"""Users' own code: importing it, taking it as a mechanism, and guarding against its faults."""
