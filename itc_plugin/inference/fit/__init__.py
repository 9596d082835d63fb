"""Whether the rows bear out what an estimate assumes: the graph's independences, overlap, and straight lines."""
