"""How people get in, and the only rows that identify them."""

from django.db import models

from studyapp.models.listening import Session, new_secret, readable_code
from studyapp.models.study import Study


class Identity(models.Model):
    """Shown only with payments, and emptied by `purge`."""

    session = models.OneToOneField(Session, models.CASCADE, related_name="identity")
    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    external_id = models.CharField(max_length=200, blank=True)
    submission_id = models.CharField(max_length=200, blank=True)
    payee_name = models.CharField(max_length=200, blank=True)
    payee_account = models.CharField(max_length=200, blank=True)

    class Meta:
        verbose_name_plural = "identities"
        constraints = [
            models.UniqueConstraint(
                fields=["study", "external_id"],
                condition=~models.Q(external_id=""),
                name="one_session_an_id",
            )
        ]

    def __str__(self) -> str:
        return str(self.session)


class Invitation(models.Model):
    """A link for one person: /s/SLUG/?invitation=TOKEN. Only consenting uses it up."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    number = models.PositiveIntegerField()
    token = models.CharField(max_length=64, unique=True, default=new_secret, editable=False)
    session = models.OneToOneField(
        Session, models.PROTECT, null=True, blank=True, related_name="invitation"
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="invitation_once")]

    def __str__(self) -> str:
        return f"invitation {self.number}"


class Station(models.Model):
    """A lab computer. Its link, /s/SLUG/?station=TOKEN, serves one participant after another."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="stations")
    name = models.CharField(max_length=100)
    headphones = models.CharField(max_length=100, blank=True, help_text="Make and model.")
    token = models.CharField(max_length=64, unique=True, default=new_secret, editable=False)

    def __str__(self) -> str:
        return self.name


class DeviceRequest(models.Model):
    """Someone with a known id, but not its session, asks to go on from this device."""

    session = models.ForeignKey(Session, models.CASCADE, related_name="device_requests")
    code = models.CharField(
        max_length=8, default=readable_code, help_text="The participant quotes this to you."
    )
    device_key = models.CharField(max_length=64, editable=False)
    requested_at = models.DateTimeField(auto_now_add=True)
    approved_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["session", "device_key"], name="device_asks_once")
        ]

    def __str__(self) -> str:
        return self.code


class ArrivalCount(models.Model):
    """What became of visitors before consent. A count is all that may be kept of them."""

    class Outcome(models.TextChoices):
        ARRIVED = "arrived"
        DECLINED = "declined"
        TOO_YOUNG = "too_young"
        TURNED_AWAY = "turned_away", "Found the study full or closed"

    study = models.ForeignKey(Study, models.CASCADE, related_name="arrival_counts")
    outcome = models.CharField(max_length=12, choices=Outcome)
    count = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "outcome"], name="counted_once")]

    def __str__(self) -> str:
        return f"{self.count} {self.outcome}"
