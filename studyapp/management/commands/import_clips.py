import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from detector.errors import InputError
from detector.phrases import counted, printable
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.management.source_options import ANSWERS, add_source_options, choices_from

if TYPE_CHECKING:
    from studyapp.corpus.importer import ImportResult


class Command(EarwitnessCommand):
    help = "Add clips to a corpus from a folder, zip, manifest, protocol file or hf:OWNER/DATASET."
    example = (
        "import_clips ./speech --corpus urdu --dry-run\n"
        "import_clips speech.zip --corpus voices --real studio --fake system_a --skip-bad\n"
        "import_clips ./samples --corpus demo --real '*_gt.wav' --fake '*_vits.wav'\n"
        "import_clips ./samples --corpus demo --names '{speaker}_{sentence}_{condition}'\n"
        "import_clips clips.xlsx --corpus voices --column speaker=talker_id"
    )

    def add_options(self, add: Options) -> None:
        add.value("source", "SOURCE")
        add.corpus("made if it does not exist")
        add.flag("--dry-run", "check the clips, but store nothing and download no audio")
        add.flag("--skip-bad", "list unusable files, and import the rest")
        add_source_options(add)

    def handle(self, *args: Any, **options: Any) -> None:
        from studyapp.corpus.importer import import_clips
        from studyapp.corpus.sources.layout import UnclearFolders
        from studyapp.corpus.sources.manifests import UnclearValues
        from studyapp.studies.corpus_changes import update_drafts
        from studyapp.studies.corrections import add_details

        given = choices_from(options)
        labels, values = dict(given.labels), dict(given.values)
        choices = replace(given, labels=labels, values=values)
        while True:
            try:
                result = import_clips(
                    options["source"],
                    options["corpus"],
                    dry_run=options["dry_run"],
                    skip_bad=options["skip_bad"],
                    choices=choices,
                )
            except UnclearFolders as unclear:
                if not sys.stdin.isatty():
                    raise
                for name, count in unclear.folders.items():
                    example = unclear.examples.get(name)
                    labels[name] = self._ask(
                        f'"{name}"{f", as in {example}," if example else ""}', count
                    )
            except UnclearValues as unclear:
                if not sys.stdin.isatty():
                    raise
                for value, count in unclear.values.items():
                    values[value] = self._ask(f'The label "{value}"', count)
            else:
                for said in add_details(result):
                    self.note(printable(str(said)))
                self._show(result, options["corpus"], choices.sentence_from_name is not None)
                for said in update_drafts(result.corpus) if result.corpus else ():
                    self.note(printable(str(said)))
                return

    def _ask(self, what: str, count: int) -> str:
        while True:
            self.note(
                f"{printable(what)} has {counted(count, 'clip')}. Real, fake or skip? [r/f/s]"
            )
            if not (typed := sys.stdin.readline()):
                raise InputError("No answer was given, so nothing was imported.")
            for answer in ANSWERS:
                if typed.strip().lower() in (answer, answer[0]):
                    return answer

    def _show(self, result: "ImportResult", corpus: str, is_told: bool) -> None:
        for note in result.notes:
            self.note(note)
        for problem in result.skipped:
            self.note(f"Skipped {problem}")
        for names in result.duplicates:
            self.note(f"Byte-identical duplicates: {' = '.join(map(printable, names))}")
        if not (result.added or result.already):  # They are in files that were not downloaded.
            return
        verb = "Added" if result.corpus else "Would add"
        already = f"; {result.already:,} were already there" if result.already else ""
        self.stdout.write(f'{verb} {sum(result.added.values()):,} clips to "{corpus}"{already}.')
        width = max((len(printable(condition)) for condition, _ in result.added), default=0)
        for (condition, label), count in sorted(result.added.items()):
            self.stdout.write(f"  {printable(condition):{width}}  {label}  {count:>7,}")
        for row in result.summary if result.by_file_names or not result.corpus else ():
            known = {"condition": row.condition, "speaker": row.speaker, "sentence": row.sentence}
            said = ", ".join(f'{name} "{value}"' for name, value in known.items() if value)
            self.note(printable(f"For example, {row.example} is {row.label}: {said}."))
        if result.is_paired and not is_told:
            self.note("If matching names are not the same sentence, add --no-sentence-from-name.")
        if result.details and not result.corpus:
            self.note(f"Would set details of {counted(len(result.details), 'clip')} already there.")
        if result.pairing:
            self.note(
                f"{result.pairing}. If such clips speak the same sentence, run this again with "
                "--sentence-from-name. Otherwise a listener may hear a sentence twice, and the "
                "audit and cross-fitted detectors can be far off."
            )
