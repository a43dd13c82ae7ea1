"""The ledger: what each participant is owed, and how far its payment has got."""

from django.conf import settings
from django.db import models

from studyapp.models.listening import Session


class LedgerEntry(models.Model):
    class Kind(models.TextChoices):
        BASE = "base"
        BONUS = "bonus"
        SCREEN_OUT = "screen_out"

    class State(models.TextChoices):
        OWED = "owed"
        APPROVED = "approved"
        PAID = "paid"
        UNKNOWN = "unknown", "Unknown: may have been paid"

    session = models.ForeignKey(Session, models.PROTECT, related_name="ledger_entries")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = models.DecimalField(max_digits=12, decimal_places=2)
    currency = models.CharField(max_length=3)
    state = models.CharField(max_length=10, choices=State, default=State.OWED)
    owed_at = models.DateTimeField(auto_now_add=True)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        verbose_name_plural = "ledger entries"
        constraints = [models.UniqueConstraint(fields=["session", "kind"], name="owed_once")]

    def __str__(self) -> str:
        return f"{self.currency} {self.amount}"
