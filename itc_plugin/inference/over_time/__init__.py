"""The direct tests and the grounds of answers from repeated measures."""
