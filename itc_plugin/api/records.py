"""The account that every result gives of how it was reached."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from itc_plugin.core.errors import listing
from itc_plugin.core.findings import Findings, Kind, found, sentences
from itc_plugin.inference.decider import Decider
from itc_plugin.learning.learned import Scoring
from itc_plugin.results.record import Record


def about_scorings(scorings: Sequence[Scoring], *, has_slopes: bool) -> Findings:
    """What the searches found, once for each kind, and whether their scores fit estimates that are slopes."""
    findings = tuple({finding.kind: finding for each in scorings for finding in each.findings}.values())
    bent = [each.score for each in scorings if not each.is_straight]
    if has_slopes and bent:
        findings += found(Kind.STRAIGHT_EFFECTS, score=bent[0])
    return findings


def _score_and_reason(scorings: Sequence[Scoring]) -> tuple[str | None, str | None]:
    """Where treatments differ in their scores, the commonest."""
    if not scorings:
        return None, None
    counts = Counter(each.score for each in scorings)
    usual = max(scorings, key=lambda each: counts[each.score])
    reason = f"The score is {usual.score}, since {usual.reason}. It assumes that {usual.form}. {usual.note}".rstrip()
    if len(counts) > 1:
        each_own = listing(f"{score} for {count:,}" for score, count in counts.most_common())
        reason += f" Each treatment has its own: {each_own}."
    return usual.score, reason


def _test_name(decider: Decider) -> str | None:
    if "ci_test" in decider.method.reads:
        return decider.task.test.name
    if "ci_test" in decider.learner.reads:
        return decider.task.learning_test.name
    return None


def record_for(decider: Decider, findings: Findings, scorings: Sequence[Scoring]) -> Record:
    task, learned = decider.task, decider.learned
    data = task.inputs.learning or task.inputs.testing
    score, reason = _score_and_reason(scorings)
    # A test by d-separation has no level.
    has_level = "alpha" in decider.learner.reads | decider.method.reads and (
        data is not None or task.options.has_own_test
    )
    return Record(
        learner=decider.learner.name,
        method=decider.method.name,
        ci_test=_test_name(decider),
        alpha=task.alpha if has_level else None,
        penalty=learned.penalty,
        score=score,
        score_reason=reason,
        hidden_confounders=decider.allows_hidden,
        acts_on=learned.acts_on(),
        n_rows=None if data is None else data.n_rows,
        kinds={} if data is None else dict(data.kinds),
        caveats=sentences(findings),
    )
