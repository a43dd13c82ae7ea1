"""A number, its 95 % interval, and the reason when either is undefined."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Estimate:
    """`value` and its 95 % interval `ci`, in the same unit. Either is None if it is undefined."""

    value: float | None
    ci: tuple[float, float] | None = None
    # Why the value or the interval is missing.
    reason: str = ""
    # Two-sided: for a difference, against zero.
    p: float | None = None
    # For a difference: its 90 % interval, by which it is tested for being small.
    ci_90: tuple[float, float] | None = None

    def is_above(self, limit: float) -> bool:
        """Whether the whole interval is above `limit`. False if there is no interval."""
        return self.ci is not None and self.ci[0] > limit

    def is_below(self, limit: float) -> bool:
        """Whether the whole interval is below `limit`. False if there is no interval."""
        return self.ci is not None and self.ci[1] < limit

    def side_of(self, limit: float) -> int:
        """1 if the whole interval is above `limit`, -1 if it is below, and otherwise 0."""
        return int(self.is_above(limit)) - int(self.is_below(limit))

    def is_equivalent(self, margin: float | None) -> bool | None:
        """Whether two one-sided tests at 5 % show that a difference is less than `margin` either
        way. None without a margin or an interval."""
        if margin is None or self.ci_90 is None:
            return None
        return -margin < self.ci_90[0] and self.ci_90[1] < margin

    def within(self, low: float, high: float) -> "Estimate":
        """With the value and its interval cut to the range that the quantity can have."""
        if self.value is None:
            return self
        value, *limits = (float(min(max(x, low), high)) for x in (self.value, *(self.ci or ())))
        return replace(self, value=value, ci=(limits[0], limits[1]) if limits else None)

    def times(self, factor: float) -> "Estimate":
        """In another unit. `factor` is above 0."""
        value = None if self.value is None else factor * self.value
        ci, ci_90 = (ci and (factor * ci[0], factor * ci[1]) for ci in (self.ci, self.ci_90))
        return replace(self, value=value, ci=ci, ci_90=ci_90)

    def complement(self) -> "Estimate":
        """One minus a rate."""
        value = None if self.value is None else 1 - self.value
        return Estimate(value, self.ci and (1 - self.ci[1], 1 - self.ci[0]), self.reason)


def holm(p_values: list[float | None]) -> list[float | None]:
    """Holm's step-down adjustment over the tests that could be made."""
    tested = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, place) in enumerate(tested):
        highest = max(highest, min(1.0, (len(tested) - rank) * p))
        adjusted[place] = highest
    return adjusted
