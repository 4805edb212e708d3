"""Stored runs, and whether a later run still keeps their guarantees."""
