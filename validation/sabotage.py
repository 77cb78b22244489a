"""Make a result wrong on purpose, to show that its comparison with R can fail."""

import numpy as np

from nbrank.r.comparison import compare
from nbrank.r.tolerances import Close

SLIGHTLY = 1e-4
"""The relative error in a p-value that every comparison without simulation must catch."""


class Altered:
    """A result with some attributes replaced."""

    def __init__(self, result, **replaced):
        vars(self).update(replaced, _original=result)

    def __getattr__(self, name):
        return getattr(self._original, name)


def slightly_wrong(p):
    return max(p, 1e-290) * (1 - SLIGHTLY)


def grossly_wrong(p):
    return (p + 0.5) % 1


def hides_a_wrong_pvalue(result, quantities, answers):
    """Whether R's answers would also accept the result with one of its p-values changed.

    Known differences have no say. If the p-value is simulated on either side, the change is gross.
    """
    name = next((name for name in ("pvalue", "pvalues") if hasattr(result, name)), None)
    pvalues = np.array(getattr(result, name) if name else [], dtype=float)
    if np.isnan(pvalues).all():
        return False
    binding = [q for q in quantities if not q.known_difference]
    binding.sort(key=lambda q: "pvalue" not in q.name)  # the others seldom need to be read again
    simulated = any("pvalue" in q.name and not isinstance(q.tolerance, Close) for q in binding)
    place = np.nanargmin(pvalues)
    pvalues.flat[place] = (grossly_wrong if simulated else slightly_wrong)(pvalues.flat[place])
    wrong = Altered(result, **{name: pvalues[()]})
    return all(compare(q, q.read(wrong), answers).agrees for q in binding)
