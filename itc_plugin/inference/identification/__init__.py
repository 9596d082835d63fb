"""Whether a graph with hidden confounders gives the size of an effect, and by which columns. No rows are read here."""
