"""Graphs and their classes of DAGs. Algorithms work on integer nodes; `PDAG` adds the names."""
