"""Search over variable orders (BOSS, Andrews et al. 2023; FLOP, Wienöbst et al. 2025). Loads numba.

Given an order, each variable takes its parents from its predecessors by growing and shrinking. A move
reinserts one variable at its best place through adjacent swaps, each of which changes two parent sets
at most. A kick reverses a few neighbouring edges and searches again, and is undone if it ends worse.

`memo` scores each parent set once, `moves` holds the compiled search, `climber` drives it from Python, and `restarts`
says where it starts and how much work it gets.
"""
