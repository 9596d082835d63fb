"""Deciding the type of a causal relation (Fang et al. 2022).

Observational data leaves a class of equivalent DAGs. The treatment is a *definite cause* of the
target if it is an ancestor in all of them, a *definite non-cause* if in none, and otherwise a
*possible cause*. A definite cause is *explicit* when one directed path serves in every DAG, and
*implicit* when the path varies:

    lung - smoking - bronchitis,   lung -> dyspnoea <- bronchitis

Either line may point into smoking, but not both, for that would be a v-structure that the data
rules out. So smoking causes lung or bronchitis, and through it dyspnoea.

The *critical set* holds the neighbours of the treatment that start a chordless possibly causal path
to the target. The treatment fails to be a cause only if all of them are its parents, which siblings
can be only if they form a clique (Theorem 1; Zuo et al. 2022 for graphs with extra arrows).
"""
