"""Speed, memory and accuracy, each beside a peer in the same run. See docs/benchmarks.md.

Defaults were tuned on seeds from 1000 up. Everything here uses seeds from 0.
"""
