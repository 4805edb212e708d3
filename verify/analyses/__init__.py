"""Whole answers, made from engines and evidence."""
