"""Methods for a paper, written from the study's own settings, and the works that they cite."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version

from detector.catalog import specs
from detector.phrases import counted, listed
from studyapp.datasets.dataset import BASELINE
from studyapp.models.study import Study
from studyapp.reports import references
from studyapp.reports.documents.document import Block, Bullets, Column, Heading, Section, Table
from studyapp.reports.references import Citations
from studyapp.reports.results import Results
from studyapp.reports.sections.participants import ethics, participants_table, who_took_part
from studyapp.reports.sections.procedure import procedure, session_diagram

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
    exhibits: dict[str, Iterable[Block]] = {
        "Participants": participants_table(results),
        "Procedure": [session_diagram(study)] if study else [],
        "Detectors": _detectors_table(results, cite),
    }
    blocks: list[Block] = []
    for title, sentences in parts.items():
        blocks += [Heading(title), " ".join(sentences)] if sentences else []
        blocks += exhibits.get(title, ())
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
    if used := [results.dataset.name_of(name) for name in results.detectors_used]:
        yield (
            f"We compared the listeners with {listed(used)} on "
            f"the same trials: each clip carried its score."
        )
    if results.dataset.baseline is not None:
        yield (
            f"The “{BASELINE}” baseline is a random forest on cues such as length, loudness, "
            f"silence and bandwidth, cross-validated on these clips."
        )


def _detectors_table(results: Results, cite: Citations) -> Iterator[Table]:
    dataset, rows = results.dataset, []
    for name in results.detectors_used:
        status, base = dataset.statuses.get(name), name.partition(":")[0]
        facts = [] if dataset.name_of(name) == name else [f"In full, {name}"]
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
        rows.append([dataset.name_of(name), " ".join(f"{fact}." for fact in facts), heard])
    if rows:
        columns = [Column("Name"), Column("Description"), Column("Part of each clip heard")]
        yield Table("detectors", "The detectors.", columns, rows)


def _statistics(results: Results, cite: Citations) -> Iterator[str]:
    said = [sentence for topic in results.topics for sentence in topic.methods(cite)]
    # A sentence that several topics give follows the last of them.
    yield from reversed(dict.fromkeys(reversed(said)))
    if any(task.has_splits for task in results.tasks):
        yield (
            f"Differences between groups are clustered in the same way, and corrected by Holm's "
            f"method{cite(references.HOLM)}."
        )
    pool = results.dataset.pool
    if pool.loc[pool["is_fake"].astype(bool), "condition"].nunique() > 1:
        yield "Claims about one kind of fake are corrected across the kinds, and the detectors."
    if margin := results.dataset.equivalent_within:
        yield f"Equivalence within {margin:g} was tested by two one-sided tests at 5%."
    yield f"The analysis was done with Earwitness {version('earwitness')}."
