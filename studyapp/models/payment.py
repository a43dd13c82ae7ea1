"""The ledger: what each participant is owed, and how far its payment has got."""

from django.db import models
from django.utils import timezone

from studyapp.models.listening import Session


class LedgerEntry(models.Model):
    class Kind(models.TextChoices):
        BASE = "base"
        BONUS = "bonus"
        SCREEN_OUT = "screen_out", "Screen-out"

    class State(models.TextChoices):
        OWED = "owed"
        APPROVED = "approved"
        PAID = "paid"
        UNKNOWN = "unknown", "Unknown: may have been paid"
        WRITTEN_OFF = "written_off", "Written off"

    session = models.ForeignKey(Session, models.PROTECT, related_name="ledger_entries")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = models.DecimalField(max_digits=12, decimal_places=2)
    currency = models.CharField(max_length=3)
    state = models.CharField(max_length=12, choices=State, default=State.OWED)
    owed_at = models.DateTimeField(auto_now_add=True)
    batch = models.PositiveIntegerField(
        null=True, blank=True, help_text="Entries approved together share a number and a sheet."
    )
    listed_at = models.DateTimeField(
        null=True, blank=True, help_text="When it first went out on a list for paying by hand."
    )
    sending_until = models.DateTimeField(
        null=True, blank=True, help_text="A call to pay it may be under way until then."
    )

    class Meta:
        verbose_name_plural = "ledger entries"
        default_permissions = ()
        permissions = [("handle_payments", "Can see who participants are, and pay them")]
        constraints = [
            models.UniqueConstraint(fields=["session", "kind"], name="owed_once"),
            models.CheckConstraint(condition=models.Q(amount__gte=0), name="never_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.currency} {self.amount}"


class LedgerStep(models.Model):
    """Who moved an entry to a state, and when. Steps are only ever added."""

    entry = models.ForeignKey(LedgerEntry, models.CASCADE, related_name="steps")
    state = models.CharField(max_length=12, choices=LedgerEntry.State)
    at = models.DateTimeField(default=timezone.now)
    # A name, because a command has no account, and the record must outlive a deleted one.
    by = models.CharField(max_length=200)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.state.replace('_', ' ')} by {self.by}"


class SonaCredit(models.Model):
    """Course credit that a session has earned. It is asked for until SONA grants it."""

    session = models.OneToOneField(Session, models.PROTECT, related_name="sona_credit")
    granted_at = models.DateTimeField(null=True, blank=True)
    granted_by = models.CharField(max_length=200, blank=True, help_text="If granted by hand.")
    attempts = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    last_error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"credit for {self.session}"
