"""Graphs on integer nodes, and what they stand for. The public faces are in `results/pdags.py` and `pags.py`."""
