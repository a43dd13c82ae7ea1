import shlex
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.phrases import counted, printable
from studyapp.management.attack_options import CODECS, ENHANCERS, EXAMPLES, SNRS, add_kinds
from studyapp.management.base import EarwitnessCommand
from studyapp.models.corpus import Corpus, Label
from studyapp.models.lookup import find_corpus

if TYPE_CHECKING:
    from detector.attacks.coqui.voice import Recipe
    from studyapp.corpus.fakes.jobs import Outcome
    from studyapp.corpus.fakes.transcripts import Transcriber


class Command(EarwitnessCommand):
    help = "Add fakes to a corpus. Run it again to go on after an interruption."
    example = "\n".join(EXAMPLES.values())

    def add_arguments(self, parser: CommandParser) -> None:
        add_kinds(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from detector.attacks.programs import ending_programs_on_signals

        given = SimpleNamespace(**options)
        kinds = {
            "clone": self._clone,
            "scene": self._scene,
            "channel": self._channel,
            "ljspeech": self._export,
        }
        with ending_programs_on_signals():
            kinds.get(given.kind, self._synthesise)(find_corpus(given.corpus), given)

    def _synthesise(self, corpus: Corpus, given: SimpleNamespace) -> None:
        from detector.attacks import piper
        from studyapp.corpus.fakes import synthesis
        from studyapp.corpus.fakes.source_clips import real_clips

        sources = real_clips(corpus, given.where, given.limit)
        condition = given.condition or given.kind
        if given.kind == "vits":
            voice = given.voice or piper.DEFAULT
            how = synthesis.by_piper(given.seed, voice, given.voice_speaker, given.same_voice)
        elif given.kind == "command":
            speaker = "" if given.same_voice else condition
            how = synthesis.by_command(given.seed, given.run, speaker, given.time_limit, given.jobs)
        else:
            how = synthesis.by_griffin_lim(given.seed, given.iterations, given.power)
        before = self._transcriber(given).fill if how.needs_text else None
        self._show(synthesis.add_synthesised(corpus, sources, condition, how, before))
        if how.speaker:
            self.note(
                f'The fakes are recorded as another speaker, "{how.speaker}": '
                "a listener may tell them by the voice alone."
            )

    def _clone(self, corpus: Corpus, given: SimpleNamespace) -> None:
        from detector.attacks.coqui.base_models import find_base
        from studyapp.corpus.fakes.jobs import check_condition
        from studyapp.corpus.fakes.source_clips import real_clips
        from studyapp.corpus.fakes.voice_clones import Cloner, plan_lessons
        from studyapp.corpus.phonemes.espeak import pronounce_all
        from studyapp.corpus.phonemes.lexicon import Lexicon, spell

        condition, base = given.condition or given.model, find_base(given.base)
        check_condition(corpus, condition, Label.FAKE)
        lexicon = Lexicon(given.lexicon) if given.lexicon else None
        if given.language and not lexicon:
            pronounce_all(["a"], given.language)  # Refuses an unknown language.
        training = real_clips(corpus, given.train, option="--train")
        chosen, taught = real_clips(corpus, given.where), set(training)
        sources = [clip for clip in chosen if clip not in taught] or chosen
        lessons = plan_lessons(training, sources, base, self._transcriber(given), given.limit)
        texts = [clip.text for each in lessons for clip in [*each.training, *each.sources]]
        spellings = spell(lexicon, texts) if lexicon else {}
        cloner = Cloner(_coqui(given), _recipe(given, base.location), base, spellings, self.note)
        self._show(cloner.add(corpus, lessons, condition))
        self.note(
            "A garbled fake gives its label away. Listen to some, and run: "
            f"earwitness audit --corpus {shlex.quote(corpus.name)} --transcribe"
        )

    def _scene(self, corpus: Corpus, given: SimpleNamespace) -> None:
        from detector.attacks.enhancers import find_enhancer
        from detector.attacks.quality import has_pesq
        from detector.attacks.scenes import find_scenes
        from studyapp.corpus.fakes.scene import SceneAttack, plan_sets, quality_tables
        from studyapp.corpus.fakes.source_clips import corpus_beside, real_clips

        sources = real_clips(corpus, given.where, given.limit)
        recordings = find_scenes(given.scenes)
        seen, unseen = (
            [find_enhancer(name, given.time_limit) for name in dict.fromkeys(names)]
            for names in (given.enhancer or ENHANCERS, given.unseen_enhancer)
        )
        sets = plan_sets(list(recordings), seen, given.unseen_scene, unseen)
        attack = SceneAttack(recordings, sets, given.snr or SNRS, given.seed)
        with corpus_beside(corpus, given.into or corpus.name) as target:
            outcome = attack.add(target, sources, given.condition or "scene")
        self._show(outcome)
        self.stdout.write(f"\n{quality_tables(outcome.clips)}")
        if not has_pesq():
            self.note("For PESQ as well, install the package pesq before making the clips.")
        if target == corpus:
            self.note(
                "The clean clips count as real too: leave their condition out of a study, "
                "or use --into to keep them apart."
            )
        self.note("Every voice here is human: have the study ask whether the place is forged.")

    def _channel(self, corpus: Corpus, given: SimpleNamespace) -> None:
        from studyapp.corpus.fakes.channel import add_channels

        self._show(add_channels(corpus, given.codec or CODECS, given.where))

    def _export(self, corpus: Corpus, given: SimpleNamespace) -> None:
        from studyapp.corpus.fakes.ljspeech import export_ljspeech
        from studyapp.corpus.fakes.source_clips import real_clips
        from studyapp.corpus.voice_consent import check_training_export

        clips = real_clips(corpus, given.where)
        check_training_export(corpus, clips)
        count = export_ljspeech(clips, given.out, given.rate, self._transcriber(given))
        self.stdout.write(f"Wrote {count:,} clips to {given.out}.")

    def _transcriber(self, given: SimpleNamespace) -> "Transcriber":
        from studyapp.corpus.fakes.transcripts import Transcriber

        model = getattr(given, "whisper", None) or Transcriber.model
        # espeak-ng's en-us is Whisper's en.
        language = (getattr(given, "language", None) or "").partition("-")[0]
        return Transcriber(self.note, model, language or None)

    def _show(self, outcome: "Outcome") -> None:
        before = len(outcome.clips) - outcome.added
        already = f"; {before:,} were already there" if before else ""
        added = counted(outcome.added, "clip")
        self.stdout.write(f'Added {added} to "{outcome.clips[0].corpus}"{already}.')
        counts = Counter((printable(clip.condition), str(clip.label)) for clip in outcome.clips)
        for (condition, label), count in sorted(counts.items()):
            self.stdout.write(f"  {condition}: {count:,} {label}")


def _coqui(given: SimpleNamespace) -> Path:
    from detector.attacks.coqui.environment import default_environment, python_in, set_up

    environment = given.coqui or default_environment()
    if given.set_up:
        set_up(environment)
    return python_in(environment)


def _recipe(given: SimpleNamespace, base: str) -> "Recipe":
    from detector.attacks.coqui.voice import Recipe

    usual_rate = 2e-4 if given.model == "vits" else 1e-4 if base else 1e-3
    return Recipe(
        given.model,
        base,
        given.steps,
        given.batch_size,
        given.learning_rate or usual_rate,
        given.seed,
        language="" if given.lexicon else given.language or "",
        is_spelt=bool(given.lexicon),
    )
