"""Wiring. A question flows one way: `options`, `inputs`, `route`, `analysis`, and then its own module."""
