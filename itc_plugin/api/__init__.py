"""Wiring. `route` chooses by declarations, `analysis` learns and decides, and each question has a module."""
