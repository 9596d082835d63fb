"""Other libraries' graphs, knowledge and models, as ours."""
