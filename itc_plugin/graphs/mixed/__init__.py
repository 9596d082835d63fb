"""Graphs that allow hidden confounders: mixed graphs, their MAGs, and the PAG of a class of those."""
