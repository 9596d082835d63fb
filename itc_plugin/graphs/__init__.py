"""Graphs on integer nodes, and their classes of DAGs. The public faces are in `results/graphs.py`."""
