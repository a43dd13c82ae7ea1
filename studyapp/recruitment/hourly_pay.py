"""What participants really earn in an hour."""

import statistics
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study

# Study.minimum_hourly_pay replaces these, should Prolific change them.
_PROLIFIC_MINIMUM = {"GBP": Decimal("6.00"), "USD": Decimal("8.00")}
# Plenty for a median, and few enough for a page that refreshes itself.
_LATEST = 2_000


@dataclass(frozen=True)
class HourlyRate:
    """Median base pay over the median time from consent to finish. Bonuses do not count."""

    currency: str
    rate: Decimal
    median_minutes: float
    sessions: int
    minimum: Decimal | None

    @property
    def too_low(self) -> bool:
        return self.minimum is not None and self.rate < self.minimum

    def __str__(self) -> str:
        return (
            f"Base pay comes to {self.currency} {self.rate:,} an hour on the median time of "
            f"{self.median_minutes:.1f} minutes "
            f"({'the last ' if self.sessions == _LATEST else ''}{self.sessions:,} finished)."
        )

    @property
    def warning(self) -> str:
        if not self.too_low:
            return ""
        return f"That is below the minimum of {self.currency} {self.minimum:,} an hour."


def minimum_hourly_pay(study: Study) -> Decimal | None:
    if study.minimum_hourly_pay is None and study.source == Study.Source.PROLIFIC:
        return _PROLIFIC_MINIMUM.get(study.currency)
    return study.minimum_hourly_pay


def hourly_rate(study: Study) -> HourlyRate | None:
    """Of the latest to finish. None until someone has, and for speakers, who take days."""
    if study.records_speakers:
        return None
    finished = LedgerEntry.objects.filter(
        session__study=study, kind=LedgerEntry.Kind.BASE, currency=study.currency
    ).values_list("amount", "session__started_at", "session__ended_at")
    finished = finished.order_by("-pk")[:_LATEST]
    rows = [(pay, (end - start).total_seconds()) for pay, start, end in finished if end]
    seconds = statistics.median(taken for _, taken in rows) if rows else 0
    if seconds <= 0:
        return None
    rate = statistics.median(pay for pay, _ in rows) * 3600 / Decimal(str(seconds))
    # Rounded down, so that 5.999 is not passed as 6.00.
    rate = rate.quantize(Decimal("0.01"), ROUND_DOWN)
    return HourlyRate(study.currency, rate, seconds / 60, len(rows), minimum_hourly_pay(study))
