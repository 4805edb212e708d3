"""One file a format. Each holds a `Format`, and imports its parser only once it has to read."""
