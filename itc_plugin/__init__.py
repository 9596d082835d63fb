"""Does X cause Y?"""

__version__ = "0.1.0"
