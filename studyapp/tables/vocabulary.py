"""The words that users' tables and folders use for our columns and labels."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping

from detector.errors import InputError

REAL_WORDS = ("real", "bonafide", "genuine", "human", "natural", "authentic", "gt", "groundtruth")
FAKE_WORDS = (
    *("fake", "spoof", "spoofed", "synthetic", "deepfake", "synthesized", "synthesised"),
    *("clone", "cloned", "generated", "artificial", "aigenerated"),
)
# These are labels only when they stand alone: AI-SHELL is a corpus of real speech.
_REAL_ALONE = ("original", "person", "realperson")
_FAKE_ALONE = ("ai", "tts", "machine", "computer", "computergenerated", "machinegenerated")

_FILE = "file filename file_path filepath audio audio_file audio_path wav wav_path"

# A column's own name wins over its usual synonyms, and those over the looser ones after a bar.
SYNONYMS = {
    "path": f"{_FILE} | clip clip_id",
    "clip": f"{_FILE} path clip_id clip_name utterance utterance_id utt utt_id audio_id "
    "| stimulus stimulus_id item sample id stim stim_file sound sound_file audio_url",
    "label": "is_fake truth ground_truth true_label is_real is_spoof is_bonafide cm_label "
    "| class key fake spoof real bonafide fake_or_real real_or_fake "
    "| correct_answer correct_response corr_ans",
    "answer": "said_fake response said_real | judgement judgment decision choice guess "
    "| user_choice user_answer user_response resp",
    "participant": "listener subject participant_id listener_id subject_id | rater reader "
    "| prolific_pid prolific_id worker worker_id respondent respondent_id rater_id subj",
    "condition": "system attack | system_id attack_id attack_type generator",
    "speaker": "speaker_id | spk spk_id talker",
    "text": "transcript transcription |",
    "sentence": "sentence_id |",
    "confidence": "sureness certainty | conf",
    "reason": "reason_text | reasons explanation",
    "included": "|",
    "trial_kind": "|",
    "score": "cm_score | scores fake_score llr | probability prob confidence",
    "detector": "| model detector_name",
}
# These can be given to --column too. Unlike the above, a study's question may have such a name.
_OTHER_COLUMNS = {
    **dict.fromkeys(("rating", "arm", "block", "first_answer", "advice", "position"), ""),
    **dict.fromkeys(("recording", "threshold", "trained_on_corpus", "cut_share"), ""),
    "clip_a": "clip1 audio_a audio1 file_a file1 stimulus_a stimulus1",
    "clip_b": "clip2 audio_b audio2 file_b file2 stimulus_b stimulus2",
    "fake": "fake_position which_is_fake",
    **dict.fromkeys(("reference", "relation"), ""),
    "prediction": "predicted predicted_label predicted_class pred pred_label",
}
# The columns that hold real or fake.
LABEL_COLUMNS = ("label", "answer", "first_answer", "advice", "prediction")
BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
AUDIO_SUFFIX = r"\.(?:wav|wave|flac|mp3|ogg|oga|opus|m4a|aac|aiff?|webm|sph)"
_YES = re.compile(r"true|yes|y|1([.,]0+)?(e\+?0+)?", re.IGNORECASE)
_NO = re.compile(r"false|no|n|0([.,]0+)?(e\+?0+)?", re.IGNORECASE)

# For each of our columns, what its cells mean: what --value gives.
Values = Mapping[str, Mapping[str, str]]


@functools.lru_cache(maxsize=8192)
def squash(word: str) -> str:
    """Only letters and digits, in lower case: `Bona-Fide` is `bonafide`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", word).casefold())


def bare_words(text: str) -> str:
    """A transcript without its letter case, spacing and punctuation. Vowel marks stay."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return "".join(c for c in plain if unicodedata.category(c)[0] in "LMN")


def column_name(header: str) -> str:
    """The name that a user's own column goes by: ` Noise Level` is `noise_level`."""
    return "_".join(unicodedata.normalize("NFC", header).lower().split())


@functools.lru_cache(maxsize=256)
def names_for(column: str) -> list[set[str]]:
    """The squashed headers that can stand for `column`, in falling order of preference."""
    groups = [column, *(SYNONYMS | _OTHER_COLUMNS).get(column, "").split("|")]
    return [{squash(name) for name in group.split()} for group in groups]


def word_is_fake(word: str) -> bool | None:
    """None for a word that is not a label."""
    plain = re.sub(r"(voice|speech|audio)$", "", squash(word))
    if plain in FAKE_WORDS or plain in _FAKE_ALONE:
        return True
    return False if plain in REAL_WORDS or plain in _REAL_ALONE else None


def word_is_yes(word: str) -> bool | None:
    """For true or false, yes or no, 1 or 0; None for any other word."""
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def one_is_fake(header: str) -> bool | None:
    """What 1 means under `header`. None unless the name says so, as `is_fake` does."""
    return word_is_fake(re.sub(r"^(is|was|said|says|judged|answered)", "", squash(header)))


def parse_overrides(options: Iterable[str] | None) -> dict[str, str]:
    """`["participant=worker_id"]`, as given to `--column`, as a mapping."""
    overrides: dict[str, str] = {}
    known = SYNONYMS | _OTHER_COLUMNS
    for option in options or ():
        ours, _, theirs = option.partition("=")
        if column_name(ours) not in known or not theirs.strip():
            raise InputError(
                f"--column {option}: write it like --column participant=worker_id, with one of "
                f"these before the sign: {', '.join(known)}."
            )
        if overrides.setdefault(column_name(ours), theirs.strip()) != theirs.strip():
            raise InputError(f"--column names two columns as {column_name(ours)}. Keep one.")
    return overrides


def parse_values(options: Iterable[str] | None) -> dict[str, dict[str, str]]:
    """`["label:True=fake"]`, as given to `--value`, as a mapping for each column."""
    values: dict[str, dict[str, str]] = {}
    for option in options or ():
        if not (parts := re.fullmatch(r"([^:=]+):(.*)=(.*)", option)):
            raise InputError(f"--value {option}: write it like --value answer:1=fake.")
        column, theirs, ours = column_name(parts[1]), parts[2].strip(), parts[3].strip()
        if values.setdefault(column, {}).setdefault(theirs, ours) != ours:
            raise InputError(f'--value gives "{theirs}" two meanings as {column}. Keep one.')
    return values
