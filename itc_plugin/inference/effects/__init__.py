"""Possible causal effects (IDA, Maathuis et al. 2009), and the classifiers that test them.

In a linear model the total effect of a treatment is its coefficient in a regression that also holds its
parents. Equivalent DAGs differ in those parents, so a class has one possible effect for each parent set.
"""
