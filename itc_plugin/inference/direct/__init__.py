"""Test the question that was asked, in the rows themselves, and not only by way of the graph that fits them best."""
