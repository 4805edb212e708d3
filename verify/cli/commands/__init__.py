"""One file a command. Each has a function `command`, and imports solvers only inside it."""
