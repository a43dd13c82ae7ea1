"""Methods for a paper, written from the study's own settings, and the works that they cite."""

from collections.abc import Iterator
from importlib.metadata import version

from detector.catalog import specs
from detector.phrases import counted, listed
from studyapp.models.study import Study
from studyapp.reports import references
from studyapp.reports.dataset import BASELINE
from studyapp.reports.documents.document import Block, Bullets, Column, Heading, Section, Table
from studyapp.reports.references import Citations
from studyapp.reports.results import Results
from studyapp.reports.sections.participants import ethics, participants_table, who_took_part
from studyapp.reports.sections.procedure import procedure

BIBTEX = "references.bib"


def methods_section(results: Results, cite: Citations | None = None) -> Section:
    study, cite = results.dataset.study, cite or Citations()
    parts = {
        "Participants": [*who_took_part(results, cite)],
        "Ethics": [*ethics(results)],
        "Stimuli": [*_stimuli(results, study)] if study else [],
        "Procedure": [*procedure(study)] if study else [],
        "Detectors": [*_detectors(results)],
        "Statistics": [*_statistics(results, cite)],
    }
    tables = {
        "Participants": participants_table(results),
        "Detectors": _detectors_table(results, cite),
    }
    blocks: list[Block] = []
    for title, sentences in parts.items():
        blocks += [Heading(title), " ".join(sentences)] if sentences else []
        blocks += tables.get(title, ())
    blocks += [Heading("References"), Bullets([work.in_full for work in cite.works])]
    return Section(
        "Methods", [*blocks, f"These are also in {BIBTEX}, with the figures and tables."]
    )


def _stimuli(results: Results, study: Study) -> Iterator[str]:
    pool = results.dataset.pool
    if pool.empty:
        return
    sizes = ", ".join(
        f"{n:,} {name}" for name, n in sorted(pool["condition"].value_counts().items())
    )
    speakers = pool.loc[pool["speaker"] != "", "speaker"].nunique()
    voices = f" by {counted(speakers, 'speaker')}" if speakers else ""
    yield (
        f"The stimuli were {counted(len(pool), 'clip')} from the corpus {study.corpus.name} "
        f"({sizes}){voices}, "
        f"{pool['duration'].min():.1f} to {pool['duration'].max():.1f} s long."
    )
    chosen = [f"{key} {' or '.join(map(str, values))}" for key, values in study.clip_filter.items()]
    chosen += [f"at least {study.min_seconds:g} s"] if study.min_seconds else []
    chosen += [f"at most {study.max_seconds:g} s"] if study.max_seconds else []
    chosen += ["no duplicates"] if study.drop_duplicates else []
    if chosen:
        yield f"They were chosen to have {listed(chosen)}."
    steps = ["mixed to mono"] if study.mono else []
    steps += [f"resampled to {study.sample_rate / 1000:g} kHz"] if study.sample_rate else []
    steps += [f"low-passed at {study.bandwidth / 1000:g} kHz"] if study.bandwidth else []
    steps += ["trimmed to at most 100 ms of edge silence"] if study.trim_silence else []
    if study.loudness is not None:
        quieter = int((pool["turned_down_db"] > 0).sum())
        exception = f" ({quieter:,} stayed lower so as not to clip)" if quieter else ""
        steps.append(f"set to {study.loudness:g} LUFS{exception}")
    yield f"Each was {listed([*steps, 'stored as 16-bit PCM'])}."


def _detectors(results: Results) -> Iterator[str]:
    if used := _used(results):
        yield (
            f"We compared the listeners with {listed([results.name(name) for name in used])} on "
            f"the same trials: each clip carried its score."
        )
    if results.dataset.baseline is not None:
        yield (
            f"The “{BASELINE}” baseline is a random forest on cues such as length, loudness, "
            f"silence and bandwidth, cross-validated on these clips."
        )


def _detectors_table(results: Results, cite: Citations) -> Iterator[Table]:
    dataset, rows = results.dataset, []
    for name in _used(results):
        status, base = dataset.statuses.get(name), name.partition(":")[0]
        facts = [] if results.name(name) == name else [f"In full, {name}"]
        heard = "only the start" if dataset.cut_shares.get(name) else "not known"
        if status is None or status.external:
            facts.append("Its scores were read from a file")
        else:
            heard = f"the first {status.heard_seconds:.2g} s" if status.cut_share else "all"
            if spec := specs().get(base):
                facts.insert(0, spec.summary + cite(*references.DETECTORS.get(base, ())))
        if name in dataset.trained_on_corpus:
            folds = f", cross-fitted by {status.folded_by}" if status and status.folded_by else ""
            facts.append(f"Trained on this corpus{folds}")
        rows.append([results.name(name), " ".join(f"{fact}." for fact in facts), heard])
    if rows:
        columns = [Column("Name"), Column("Description"), Column("Part of each clip heard")]
        yield Table("detectors", "The detectors.", columns, rows)


def _used(results: Results) -> list[str]:
    return [name for name in results.dataset.scores if results.overall.detectors[name].clips]


def _statistics(results: Results, cite: Citations) -> Iterator[str]:
    if not results.only_other_tasks or results.design_breakdowns:
        yield from _of_single_clips(results, cite)
    yield from _of_other_tasks(results, cite)
    yield f"The analysis was done with Earwitness {version('earwitness')}."


def _of_other_tasks(results: Results, cite: Citations) -> Iterator[str]:
    design = results.design
    if design.pairs:
        yield (
            "Pairs were analysed as the share in which the fake was picked, and d′ is √2 times the "
            "normal quantile of that share."
        )
        if results.dataset.scores:
            yield (
                f"A detector picked the clip with the higher score, a tie counting half. The "
                f"interval of its difference from the listeners combines the two shares' limits"
                f"{cite(references.MOVER)}, and p-values are corrected across detectors by Holm's "
                f"method{cite(references.HOLM)}."
            )
    if design.same_speaker:
        yield "Same-speaker trials were analysed as the share answered “same”."
    if design.two_clip_answers:
        yield (
            f"Intervals for trials of two clips are clustered by listener, by each of the clips "
            f"and, where there were enough, by speaker{cite(references.CLUSTERING)}."
        )
    if design.advice:
        yield (
            "The listeners' own figures use their answers before advice. The effect of advice is "
            "the change in balanced accuracy on the same trials, with a t interval clustered in "
            "the same way."
        )
    if design.questions:
        yield "Answers to the questions on each trial have intervals clustered in the same way."
    if results.contrasts or design.pair_splits or any(design.same_speaker_splits.values()):
        yield (
            f"Differences between groups are clustered in the same way, and corrected by Holm's "
            f"method{cite(references.HOLM)}."
        )


def _of_single_clips(results: Results, cite: Citations) -> Iterator[str]:
    scale = "the real-or-fake answers"
    if results.answers.basis == "confidence":
        scale = "the answers, ranked from surely real to surely fake"
    yield (
        f"The listeners' area under the ROC curve (AUC) pools {scale}, with fake as the positive "
        f"class. Its 95% interval comes from the influence function, clustered by listener and by "
        f"{results.overall.unit}{cite(references.CLUSTERING)}, on the logit scale with "
        f"approximate degrees of freedom{cite(references.SATTERTHWAITE)}."
    )
    if results.dataset.scores:
        yield (
            f"A few answer steps lower an AUC, so each detector was compared like for like: it was "
            f"given each session's own answers, handed out to that session's clips in the order of "
            f"its scores. The like-for-like gap is the pooled AUC of those answers minus the "
            f"listeners'. Its interval combines the two AUCs' limits{cite(references.MOVER)} and "
            f"also spans the gap found when all answers are handed out at once. Two-sided p-values "
            f"are corrected across detectors by Holm's method{cite(references.HOLM)}."
        )
    if results.answers.trials.has_both_classes and results.reader_average.auc.ci:
        yield (
            f"The mean of the listeners' own AUCs is analysed as a multi-reader study"
            f"{cite(references.READER_AVERAGE, references.HILLIS)}."
        )
    if results.detector_pairs:
        yield f"Detectors are compared with each other by DeLong's test{cite(references.DELONG)}."
