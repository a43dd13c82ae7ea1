"""Labels and conditions that come from files' own names, and not from their folders."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from detector.errors import InputError
from detector.phrases import printable
from studyapp.corpus.sources import folder_names, name_patterns
from studyapp.corpus.sources.name_patterns import Template, without_extension
from studyapp.corpus.sources.name_words import condition_words, label_of_word


class NoSuchName(InputError):
    """An answer that fits no folder and no file."""

    def __init__(self, name: str) -> None:
        self.name = name
        super().__init__(
            f'There is no folder of audio called "{printable(name)}", and no file\'s name fits it.'
        )


@dataclass(frozen=True, slots=True)
class NameLabel:
    """What one file's name says."""

    # The word that tells it from the files beside it, such as `gt`.
    word: str = ""
    # The user's label for it, and the word that their pattern spells out.
    told: str | None = None
    spelt: str = ""
    # The label of a pattern such as `*.wav`, which takes what nothing else has labelled.
    otherwise: str | None = None

    @property
    def plain(self) -> str | None:
        return label_of_word(self.word) if self.word else None


def words_of(names: Sequence[str], template: Template | None) -> dict[str, str]:
    """The word of each path that has one."""
    if template and (
        field := next((f for f in ("label", "condition") if f in template.fields), "")
    ):
        return {name: found[field].casefold() for name in names if (found := template.read(name))}
    by_folder: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        folder, _, file = name.rpartition("/")
        by_folder[folder][name] = without_extension(file)
    words: dict[str, str] = {}
    for folder, stems in by_folder.items():
        must_differ = not folder or folder_names.is_split(folder.rpartition("/")[2])
        found = condition_words(list(stems.values()), must_differ=must_differ)
        words |= {name: found[stem] for name, stem in stems.items() if stem in found}
    return words


def name_labels(
    names: Sequence[str],
    words: Mapping[str, str],
    answers: Mapping[str, str],
    used: Collection[str],
) -> dict[str, NameLabel]:
    """`answers` map words and patterns to labels. Those in `used` have named a folder."""
    known = set(words.values())
    by_word = {key.casefold(): label for key, label in answers.items() if key.casefold() in known}
    patterns = {
        key: name_patterns.word_of(key)
        for key in answers
        if key.casefold() not in known and key not in used
    }
    unused, labels = set(patterns), {}
    for name in names:
        fitting = [pattern for pattern in patterns if name_patterns.matches(name, pattern)]
        unused.difference_update(fitting)
        word = words.get(name, "")
        if not (word or fitting):
            continue
        general = [each for each in fitting if not patterns[each] and "/" not in each]
        closest = _closest(name, [each for each in fitting if each not in general], answers)
        told = answers[closest] if closest else None
        labels[name] = NameLabel(
            word,
            told if told == "skip" else by_word.get(word, told),
            patterns[closest] if closest and set("*?[") & set(closest) else "",
            answers[rest] if (rest := _closest(name, general, answers)) else None,
        )
    if unused:
        raise NoSuchName(min(unused))
    return labels


def _closest(name: str, patterns: Sequence[str], answers: Mapping[str, str]) -> str | None:
    """Leaving out wins. Otherwise `*_vocoded_gt.wav` wins over `*_gt.wav`, which it narrows."""
    if not patterns:
        return None
    best = max(patterns, key=lambda pattern: (answers[pattern] == "skip", len(pattern)))
    for other in patterns if answers[best] != "skip" else ():
        if answers[other] != answers[best] and not name_patterns.matches(best, other):
            raise InputError(
                f'{printable(name)} fits both "{printable(best)}", which is {answers[best]}, and '
                f'"{printable(other)}", which is {answers[other]}. Make the patterns more exact.'
            )
    return best
