"""Where the structure comes from. Each learner turns checked data into a `Structure`."""
