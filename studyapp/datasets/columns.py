"""What each column of an export means."""

from studyapp.listening.questions import BACKGROUND_KEYS
from studyapp.tables.vocabulary import SYNONYMS

_PARTICIPANT = "A random pseudonym, the same in every table."
_CLIP = "The clip's name in its corpus, the same in every table."
_SIMULATED = "1 if the study's listeners are simulated, not people."
_STATES = "active, idle, finished, screened_out, incompatible or withdrawn."
_MIXED_MODEL = (
    'd$fake <- ifelse(d$label == "fake", 0.5, -0.5); lme4::glmer(answer == "fake" ~ fake + '
    '(1 + fake | participant) + (1 | clip), d, binomial("probit"))'
)
_ABOUT_CLIP = {
    "clip": _CLIP,
    "label": "The truth: real or fake.",
    "condition": "The clip's condition, such as the system that made it.",
    "speaker": "Who speaks, or whose voice is imitated. Blank if not known.",
    "duration": "Seconds, after preparation.",
    "simulated": _SIMULATED,
}

MEANINGS: dict[str, dict[str, str]] = {
    "responses": {
        **_ABOUT_CLIP,
        "participant": _PARTICIPANT,
        "clip": f"{_CLIP} For a trap, the clip that it starts like.",
        "answer": "real or fake; unsure for the middle of a scale, and heard for an example. "
        "Blank if the participant could not hear the clip. For a mixed "
        f"model in R, put the included rows in d, and run: {_MIXED_MODEL}",
        "confidence": "1 guessing, 2 fairly sure, 3 very sure of the answer. Blank if not asked.",
        "recording": "The clip that this one was first made from; its own name if there is none.",
        "reason": "The participant's own words.",
        "themes": "Themes found in the reason and in any ticked boxes, separated by spaces.",
        "coded_by": "What found the themes: codebook or model (both automatic), or researcher.",
        "included": "1 if the headline figures use this row: an answered test trial, in a block "
        "that counts, of a finished session that is not excluded.",
        "trial_kind": "test, practice, trap, repeat or example.",
        "session_state": _STATES,
        "position": "The trial's place in its session, from 1, practice included.",
        "plays": "How many times the clip was started.",
        "listened_ms": "Milliseconds of audio played, over all plays.",
        "response_ms": "Milliseconds that the trial took, by the browser's clock.",
        "reason_pasted": "1 if text was pasted into the reason.",
        "hidden_while_playing": "1 if the page was out of view during playback.",
    },
    "participants": {
        "participant": _PARTICIPANT,
        "state": _STATES,
        "excluded": "1 if left out of the results, by the study's rules or by a researcher.",
        "included": "1 if finished and not excluded.",
        "language": "The language in which the study was taken.",
        "age_band": "Asked before consent.",
        "station": "The lab computer.",
        "headphones": "The lab computer's headphones.",
        "started_at": "When consent was given, in UTC.",
        "ended_at": "When the session ended, in UTC.",
        "flags": "Quality flags, separated by spaces.",
        "flag_evidence": "What raised each flag, one to a line.",
        "overrule_note": "Why a researcher kept or excluded the session, whatever its flags.",
        "headphone_check": "passed or failed, at the last attempt. Blank if not taken.",
        "consent": "Each text agreed to, as kind/language/version. The words are in consent_texts.",
        "simulated": _SIMULATED,
        "age": "Years. Blank if declined.",
        "gender": "woman, man or other. Blank if declined.",
        "first_language": "As typed. Blank if declined.",
        "tech_comfort": "Comfort with technology, from 1 (not at all) to 5. Blank if declined.",
    },
    "clips": {
        **_ABOUT_CLIP,
        "sentence": "Equal for clips that speak the same words. Blank if not known.",
        "text": "The transcript.",
        "role": "test or practice.",
        "turned_down_db": "How far below the study's loudness the clip is, so as not to clip.",
        "sha256": "Of the very bytes that listeners and detectors got.",
        "original_sha256": "Of the file as it was imported.",
        "source_clip": "The clip that this one was made from, if any.",
    },
    "scores": {
        "clip": _CLIP,
        "detector": "The detector's name. The table detectors says how each was run.",
        "score": "Higher means more fake. Scales differ between detectors.",
        "simulated": f"{_SIMULATED} The scores are real either way.",
        "threshold": "The detector itself says fake from this score up. Blank if not known.",
        "trained_on_corpus": "1 if the detector is known to have been trained on this corpus.",
        "cut_share": "The share of clips of which it heard only the start. Blank if not known.",
    },
    "detectors": {
        "detector": "The detector's name.",
        "version": "Changes whenever a score could: with weights, options, training set or folds.",
        "weights_sha256": "Of its checkpoint, or its revision on the hub.",
        "cross_fitted": "1 if trained on this corpus, each clip being scored by a fold without it.",
        "folded_by": "What the folds keep together: speaker, sentence or clip.",
        "cut_share": "The share of scored clips of which it heard only the start.",
        "external": "1 if its scores were attached from a file.",
        "scored": "Clips with a score.",
        "failed": "Clips that it could not score.",
        "pending": "Clips not scored yet.",
        "left_out_as_seen": "Clips not scored because it was trained on them.",
        "unverified": "1 if it has not passed the check against a published figure that it needs.",
    },
    "consent_texts": {
        "kind": "consent, guardian_consent or assent.",
        "language": "The language that it was shown in.",
        "version": "From 1, for each kind and language.",
        "text": "The exact words that were agreed to, in Markdown.",
    },
}
_DESIGN = {
    "arm": "The group to which the participant was assigned at random.",
    "block": "The part of the session. Practice is filed under the block that it is answered like.",
    "headline": "1 if the block counts in the headline figures.",
    "usable": "1 if arms and blocks are compared on this row: as included, but in any block.",
    "rating": "On the block's scale: from 1, or from 0 on a slider. Higher means more fake.",
    "scale_steps": "How many steps the block's scale has. 101 is a slider.",
    "first_answer": "The answer before the advice, which the listeners' own figures use. The "
    "columns answer, confidence and rating hold what was said after it.",
    "first_confidence": "The confidence before the advice.",
    "first_rating": "The rating before the advice.",
    "advice": "The detector's verdict that was shown: real or fake.",
}
_TWO_CLIPS = {
    "plays": "How many times the first clip was started.",
    "second_plays": "How many times the second clip was started.",
}
# What arms and blocks add to each table, and where a table of two clips differs from responses.
DESIGN_MEANINGS: dict[str, dict[str, str]] = {
    "responses": _DESIGN,
    "participants": {"arm": _DESIGN["arm"]},
    "pairs": {
        **_DESIGN,
        **_TWO_CLIPS,
        "clip_a": "The clip that was offered first.",
        "clip_b": "The clip that was offered second.",
        "fake": "Which of the two is fake: a or b.",
        "answer": "The one that was called fake: a or b. Blank if they could not be heard.",
        "condition": "The fake's condition.",
        "speaker": "Whose voice the fake imitates. Blank if not known.",
        "recording": "The clip that the fake was first made from; its own name if there is none.",
    },
    "same_speaker": {
        **_DESIGN,
        **_TWO_CLIPS,
        "reference": "The real clip that was offered first.",
        "reference_speaker": "Who speaks in the reference.",
        "clip": "The clip that was offered second.",
        "relation": "same or other for a real speaker; clone for a fake of the reference's voice.",
        "answer": "same, different or unsure. Blank if the clips could not be heard.",
        "rating": "On the block's scale. Higher means more surely the same person.",
    },
    "advisers": {
        "block": "A block in which advice was shown.",
        "detector": "The detector that gave it.",
        "version": "The detector's version when the study opened.",
        "threshold": "Its advice was fake from this score up.",
    },
}
DESIGN_NAMES = frozenset({
    *DESIGN_MEANINGS["pairs"], *DESIGN_MEANINGS["same_speaker"],
    "final_answer", "final_confidence", "final_rating", "unsure",
})  # fmt: skip
# Names that a researcher's question may not take.
TAKEN_NAMES = frozenset({
    *BACKGROUND_KEYS, *SYNONYMS, "is_fake", "said_fake",
    *MEANINGS["responses"], *MEANINGS["participants"], *MEANINGS["clips"], *MEANINGS["scores"],
})  # fmt: skip
