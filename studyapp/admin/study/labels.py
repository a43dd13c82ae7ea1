"""What the admin calls each setting of a study, and on which page it is."""

from studyapp.studies.fields import SECTIONS

DESIGN_PAGE = "admin:studyapp_study_change"
SETTINGS_ON = {
    DESIGN_PAGE: (
        "target_sessions", "max_paid_sessions", "title", "languages", *SECTIONS["session"],
    ),
    "study-pay": (*SECTIONS["recruitment"], *SECTIONS["pay"]),
    "study-quality": (*SECTIONS["quality"], *SECTIONS["ethics"]),
    "study-clips": (*SECTIONS["clips"], *SECTIONS["audio"]),
    "study-members": ("detectors", "detector_names"),
}  # fmt: skip
PAGE_OF = {name: page for page, names in SETTINGS_ON.items() for name in names}

_LABELS = {
    "target_sessions": "Listeners wanted",
    "max_paid_sessions": "Most people to pay",
    "title": "Title that listeners see",
    "ask_confidence": "Ask how sure they are",
    "reasons": "Ask for a reason",
    "ask_background": "Ask about their background",
    "show_score": "Show their score at the end",
    "dealing": "How clips are assigned",
    "match_duration": "Match clips by length",
    "idle_minutes": "Minutes until a place is given up",
    "clip_filter": "Which clips",
    "min_seconds": "Shortest clip (seconds)",
    "max_seconds": "Longest clip (seconds)",
    "drop_duplicates": "Leave out duplicates",
    "mono": "Mix to one channel",
    "bandwidth": "Highest frequency",
    "source": "Participants come from",
    "id_parameter": "Name of the id in the link",
    "return_url": "Address to return to",
    "require_prolific_token": "Require Prolific's token",
    "payout": "Paid by",
    "screen_out_pay": "Screen-out pay",
    "screened_out_code": "Screened-out code",
    "no_consent_code": "No-consent code",
    "incompatible_code": "No-sound code",
    "full_code": "Study-full code",
    "exclude_on": "Exclude a session for",
    "traps_failed_to_flag": "Failed traps that raise a flag",
    "sona_url": "SONA address",
    "sona_experiment_id": "SONA experiment id",
    "sona_credit_token": "SONA credit token",
    "guardian_consent": "Guardian's consent",
    "assent": "Child's assent",
}
# In place of the model's own.
HELP = {
    "match_duration": "Give each listener clips of similar length from every condition.",
    "idle_minutes": "After this long without activity, a session's place goes to someone else.",
    "max_paid_sessions": "This counts everyone who is paid, excluded sessions too. If it is "
    "empty, a fifth more than the listeners wanted can be paid.",
    "min_seconds": "Shorter clips are left out.",
    "max_seconds": "Longer clips are left out.",
    "bandwidth": "Hz. Sound above this is removed from every clip, so that it gives nothing away.",
    "headphone_screen": "A short listening test that turns away people who use loudspeakers.",
    "completion_code": "Shown to those who finish. Prolific needs the same code for everyone. "
    "Elsewhere, leave it empty to give each person a code of their own.",
    "no_consent_code": "For those who do not consent, or are too young.",
    "screened_out_code": "For those who fail the headphone screen.",
    "id_parameter": "If the panel's links end in ?pid=123, this is pid.",
    "minimum_hourly_pay": "You are warned below this. If it is empty, a Prolific study uses "
    "Prolific's minimum.",
}


def label_of(name: str) -> str:
    """`name` is a field of Study or of StudyText."""
    return _LABELS.get(name) or name.replace("_", " ").capitalize()
