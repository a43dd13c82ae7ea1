"""The ledger, for researchers who may see who participants are."""

import re
from collections import defaultdict

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Max, Q
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from detector.errors import InputError
from studyapp.admin.access import PAYMENTS_PERMISSION
from studyapp.admin.button_actions import Action, act, download_zip, whole_number
from studyapp.admin.pages import people_page, render_page, study_page
from studyapp.admin.problems import with_links
from studyapp.models.payment import LedgerEntry
from studyapp.models.restoration import RestoreNotice
from studyapp.models.study import Study
from studyapp.recruitment import ledger, payees, sheets, sona
from studyapp.recruitment.hourly_pay import hourly_rate
from studyapp.recruitment.ledger import Entries, State, describe
from studyapp.recruitment.panel_checks import panel_warnings

_A_PAGE = 100


@people_page("payments/", "payments", permission=PAYMENTS_PERMISSION)
def payments(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        return act(request, study, _ACTIONS)
    everything = ledger.entries_of(study)
    # Whoever finishes after this page is drawn is not in the sum that it offers to approve.
    newest = everything.aggregate(newest=Max("pk"))["newest"] or 0
    owed = everything.filter(state=State.OWED, pk__lte=newest)
    ready = payees.payable(study, owed)
    page = Paginator(_searched(request, everything), _A_PAGE).get_page(request.GET.get("page"))
    doubts, batches = payees.doubts(study, page), ledger.batches(study)
    return render_page(
        request,
        study,
        "admin/payments/ledger.html",
        "Payments",
        totals=ledger.totals(study),
        hourly=hourly_rate(study),
        warnings=[with_links(study, each) for each in panel_warnings(study)],
        newest=newest,
        ready=ledger.describe_stored(ready),
        held_back=ready.count() < owed.count(),
        open_batches=[batch for batch in batches if batch.unpaid],
        settled_batches=[batch for batch in batches if not batch.unpaid],
        page=page,
        rows=[(entry, doubts.get(entry.session_id, "")) for entry in page],
        states=State.choices,
        credits=sona.waiting_credits(study).select_related("session__identity")[:_A_PAGE],
    )


def _searched(request: HttpRequest, entries: Entries) -> Entries:
    if words := request.GET.get("q", "").replace("\0", "").strip():
        by_name = Q(session__identity__payee_name__icontains=words)
        entries = entries.filter(payees.known_as(words) | by_name)
    if request.GET.get("state") in State.values:
        entries = entries.filter(state=request.GET["state"])
    return entries.select_related(*payees.WHO).prefetch_related("steps")


def _ticked(request: HttpRequest, study: Study) -> Entries:
    """The ticked entries, locked. Each must be as the researcher saw it."""
    seen = defaultdict(list)
    for value in request.POST.getlist("entry"):
        if found := re.fullmatch("([0-9]{1,18}):([a-z_]+)", value):
            seen[found[2]].append(int(found[1]))
    if not seen:
        raise InputError("Tick the rows first.")
    ticked = ledger.entries_of(study).filter(pk__in=[pk for ids in seen.values() for pk in ids])
    Study.with_recordings.select_for_update(no_key=True).get(pk=study.pk)
    for entry in ticked.select_for_update(of=["self"]):
        if entry.pk not in seen[entry.state]:
            raise InputError(
                f"Nothing was done: the entry of {entry.session} has become "
                f"{entry.state.replace('_', ' ')} since you opened the page."
            )
    return ticked


def _approved(batch: int, moved: list[LedgerEntry]) -> str:
    if not moved:
        raise InputError("None of that is still owed.")
    return f"Batch {batch}: approved {describe(moved)}."


def _approve_owed(request: HttpRequest, study: Study) -> str:
    seen = ledger.entries_of(study).filter(pk__lte=whole_number(request, "newest"))
    return _approved(*ledger.approve(study, payees.payable(study, seen), _who(request)))


@transaction.atomic
def _approve_ticked(request: HttpRequest, study: Study) -> str:
    return _approved(*ledger.approve(study, _ticked(request, study), _who(request)))


@transaction.atomic
def _mark_paid(request: HttpRequest, study: Study) -> str:
    return _paid(ledger.mark_paid(study, _ticked(request, study), _who(request), _note(request)))


def _mark_batch_paid(request: HttpRequest, study: Study) -> str:
    entries = payees.in_batch(study, whole_number(request, "batch"))
    return _paid(ledger.mark_batch_paid(entries, _who(request), _note(request)))


def _paid(moved: list[LedgerEntry]) -> str:
    if not moved:
        raise InputError("Nothing changed: none of that was waiting to be paid.")
    return f"Marked paid: {describe(moved)}."


@transaction.atomic
def _mark_unpaid(request: HttpRequest, study: Study) -> str:
    moved = ledger.mark_unpaid(_ticked(request, study), _who(request), _note(request))
    return f"Owed again: {describe(moved)}."


@transaction.atomic
def _write_off(request: HttpRequest, study: Study) -> str:
    moved = ledger.write_off(_ticked(request, study), _who(request), _note(request))
    return f"Written off: {describe(moved)}. To undo that, mark it unpaid."


def _take_back(request: HttpRequest, study: Study) -> str:
    entries = payees.in_batch(study, whole_number(request, "batch"))
    moved = ledger.take_back_lists(entries, _who(request))
    return f"No longer on a list: {describe(moved)}. Delete the lists that you downloaded."


def _hand_out(request: HttpRequest, study: Study) -> HttpResponseBase:
    batch = whole_number(request, "batch")
    files, warnings = sheets.hand_out(study, batch)
    if not files:
        raise InputError(" ".join(warnings))
    if warnings:
        files = {**files, "READ-FIRST.txt": ["\n".join(warnings).encode()]}
    return download_zip(f"{study.slug}-batch-{batch}", files)


def _ask_sona(request: HttpRequest, study: Study) -> str:
    return f"SONA credits granted just now: {sona.retry_credits(study)}."


def _credited(request: HttpRequest, study: Study) -> str:
    credit = sona.waiting_credits(study).filter(pk=whole_number(request, "credit"))
    sona.mark_granted(credit, _who(request))
    return "The credit is recorded as granted."


_ACTIONS: dict[str, Action] = {
    "approve_owed": _approve_owed,
    "approve": _approve_ticked,
    "paid": _mark_paid,
    "batch_paid": _mark_batch_paid,
    "unpaid": _mark_unpaid,
    "write_off": _write_off,
    "take_back": _take_back,
    "hand_out": _hand_out,
    "ask_sona": _ask_sona,
    "credited": _credited,
}


@people_page("payments/ledger.zip", "ledger", permission=PAYMENTS_PERMISSION)
def ledger_files(request: HttpRequest, study: Study) -> HttpResponseBase:
    return download_zip(f"{study.slug}-ledger", sheets.ledger_files(study))


@people_page("payments/<int:batch>/receipts/", "receipts", permission=PAYMENTS_PERMISSION)
def receipts(request: HttpRequest, study: Study, batch: int) -> HttpResponse:
    try:
        return HttpResponse(sheets.receipts(study, batch, standalone=False))
    except InputError as error:
        raise Http404 from error


@study_page("payments/prolific/", "prolific", permission=PAYMENTS_PERMISSION)
@sensitive_post_parameters("token")
def prolific(request: HttpRequest, study: Study) -> HttpResponse:
    """The token comes with each request and is never stored: it can spend the whole account."""
    from studyapp.recruitment.prolific_api import ProlificApi
    from studyapp.recruitment.prolific_pay import carry_out, make_plan

    if request.method != "POST":
        return redirect("study-payments", study.pk)
    token = request.POST.get("token", "")
    try:
        api = ProlificApi(token)
        plan = make_plan(study, ledger.entries_of(study), api)
        if "confirm" not in request.POST:
            template = "admin/payments/prolific.html"
            return render_page(request, study, template, "Dry run", plan=plan, token=token)
        outcome = carry_out(plan, request.POST["confirm"], api, _who(request))
        if outcome.paid:
            messages.success(request, f"Paid: {describe(outcome.paid)}.")
        for problem in outcome.problems:
            messages.error(request, problem)
    except InputError as error:
        messages.error(request, str(error))
    return redirect("study-payments", study.pk)


@people_page("restored/", "restored")
@require_POST
def acknowledge_restore(request: HttpRequest, study: Study) -> HttpResponse:
    """Where there is pay, whoever pays must have seen the notice."""
    if study.reward and not request.user.has_perm(PAYMENTS_PERMISSION):
        raise PermissionDenied
    RestoreNotice.objects.filter(study=study).delete()
    return redirect("study-speakers" if study.records_speakers else "study-dashboard", study.pk)


def _who(request: HttpRequest) -> str:
    return request.user.get_username()


def _note(request: HttpRequest) -> str:
    return request.POST.get("note", "").replace("\0", "").strip()
