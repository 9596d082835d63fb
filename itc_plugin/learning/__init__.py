"""From data to a structure: the learners, their scores, and the task that they are given."""
