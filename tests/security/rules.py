"""Who may use each route. A route that is in none of these lists fails the walk."""

from django.urls import get_resolver

# Tells nothing about any clip, answer or person.
ANYONE = """
home alive ready listen api-schema api-arrival api-decline api-consent api-browser admin:login
pilot record
"""
# Works on the session that the browser's cookie names, and on no other.
OWN_SESSION = """
api-session api-questions api-volume api-volume-audio api-headphones api-headphones-audio
api-back api-instructions api-payee api-withdrawal
"""
OWN_TRIAL = "api-trial-audio api-second-audio api-first-answer api-response"
# Needs the key from a speaker's link, and works on that speaker alone.
OWN_SPEAKER = """
speaker-state speaker-consent speaker-room speaker-model speaker-take speaker-take-audio
speaker-keep speaker-payee speaker-withdrawal
"""
# Shows each researcher only what is theirs.
RESEARCHERS = """
recordings
admin/ tasks admin:index admin:logout admin:password_change admin:password_change_done admin:jsi18n
admin:app_list admin:studyapp_corpus_changelist admin:studyapp_corpus_add
admin:studyapp_study_changelist admin:studyapp_study_add manual manual-page
"""
MEMBERS = """
corpus-audit corpus-audit-zip corpus-clips corpus-clip corpus-clip-audio corpus-correct corpus-erase
admin:studyapp_corpus_change admin:studyapp_corpus_delete
admin:studyapp_study_change admin:studyapp_study_delete
task task-progress task-file upload-answer
study-dashboard study-live study-export study-export-csv study-export-xlsx
study-participants study-participant
study-preview study-preview-volume study-preview-headphones study-preview-stimulus
study-reasons study-reasons-model study-codebook
study-recruitment study-invitation-list study-invitation-cards
study-results study-results-html study-results-zip study-results-clip
study-detectors study-detectors-live study-detectors-change
study-hint study-state study-copy study-file study-toml
study-newer-clips study-pilot study-restored study-prolific-draft
corpus-share study-speakers study-speaker study-take-audio study-recording-settings
study-questions study-question study-texts study-traps study-trap-audio
study-pay study-quality study-clips study-members
study-blocks study-arms study-block study-trial-question
"""
PAYERS = "study-payments study-ledger study-receipts study-prolific study-purge"
SUPERUSERS = "researchers researcher"
# Django's own, and not in use.
NOBODY = "no-shortcuts admin:view_on_site admin:autocomplete admin/(?P<url>.*)$"

RULES = {
    name: rule
    for rule, names in {
        "anyone": ANYONE,
        "own session": OWN_SESSION,
        "own trial": OWN_TRIAL,
        "own speaker": OWN_SPEAKER,
        "researchers": RESEARCHERS,
        "members": MEMBERS,
        "payers": PAYERS,
        "superusers": SUPERUSERS,
        "nobody": NOBODY,
    }.items()
    for name in names.split()
}


def routes(patterns=None, prefix="", namespace=""):
    """Each route's pattern, by its name or, if it has none, by that pattern."""
    found = {}
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            inner = f"{each.namespace}:" if each.namespace else namespace
            more = routes(each.url_patterns, pattern, inner)
        else:
            more = {namespace + each.name if each.name else pattern: pattern}
        assert not more.keys() & found.keys(), "two routes have one name"
        found |= more
    return found
