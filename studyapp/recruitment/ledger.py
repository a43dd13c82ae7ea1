"""Writing to the ledger."""

from studyapp.models.listening import Session
from studyapp.models.payment import LedgerEntry


def record_owed(session: Session) -> None:
    """Enter what a session that has just ended has earned. Calling it again adds nothing."""
    study = session.study
    if study.simulated:
        return
    earned = {}
    if session.state == Session.State.FINISHED:
        earned[LedgerEntry.Kind.BASE] = study.reward
        if study.bonus:
            earned[LedgerEntry.Kind.BONUS] = study.bonus
    elif session.state == Session.State.SCREENED_OUT and study.screen_out_pay:
        earned[LedgerEntry.Kind.SCREEN_OUT] = study.screen_out_pay
    LedgerEntry.objects.bulk_create(
        [
            LedgerEntry(session=session, kind=kind, amount=amount, currency=study.currency)
            for kind, amount in earned.items()
        ],
        ignore_conflicts=True,
    )
