"""Rows that repeat a unit, follow each other in time, or both."""
