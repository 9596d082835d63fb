"""From a structure to an answer: its type, the size of the effect, and how firm it is."""
