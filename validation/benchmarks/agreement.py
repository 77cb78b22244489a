"""When two answers count as the same. A rule gives their gap as a share of what it allows."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Within:
    """Numbers that differ only by rounding, or by a peer's own tolerance."""

    relative: float = 0.0
    absolute: float = 0.0

    def share(self, ours, theirs):
        return np.abs(ours - theirs) / (self.absolute + self.relative * np.abs(theirs) + 1e-300)

    def __str__(self):
        parts = {"relative": self.relative, "absolute": self.absolute}
        return " + ".join(f"{size:g} {kind}" for kind, size in parts.items() if size)


@dataclass(frozen=True)
class Simulated:
    """Two independent estimates of a probability, or of twice a tail if `sides` is 2."""

    resamples: int
    sides: int = 1

    def share(self, ours, theirs):
        p = (ours + theirs) / 2
        return np.abs(ours - theirs) / (4 * np.sqrt(2 * p * (self.sides - p) / self.resamples))

    def __str__(self):
        return "four standard errors"


def compare(rules, ours, theirs):
    """For each quantity: the rule, the largest gap, and whether the rule allows every gap."""
    report = {}
    for name, rule in rules.items():
        a, b = (np.atleast_1d(np.asarray(side[name], dtype=float)) for side in (ours, theirs))
        comparable = a.shape == b.shape and a.size > 0 and np.isfinite([a, b]).all()
        report[name] = {
            "rule": str(rule),
            "values": a.size,
            "largest_gap": float(np.abs(a - b).max()) if comparable else None,
            "agrees": bool(comparable and (rule.share(a, b) <= 1).all()),
        }
    return report
