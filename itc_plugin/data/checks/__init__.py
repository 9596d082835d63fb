"""From the user's table to a `Dataset`: what each column is, and whether its rows can be used."""
