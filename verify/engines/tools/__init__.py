"""The one way to ask Z3, and the one way to run Hypothesis."""
