"""Pictures. Only the results' `plot` methods import this, so matplotlib loads when one is asked for."""
