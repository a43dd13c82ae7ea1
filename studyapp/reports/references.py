"""The works that a report may cite, as lines of a reference list and as BibTeX."""

from collections.abc import Sequence
from dataclasses import dataclass

from detector.phrases import listed
from studyapp.reports.documents.latex_text import escaped


@dataclass(frozen=True)
class Work:
    # "Surname, Initials", with semicolons between authors.
    authors: str
    year: int
    title: str
    # A journal if there is a `volume`, or else a conference.
    venue: str
    volume: str
    pages: str
    doi: str = ""

    @property
    def names(self) -> list[str]:
        return self.authors.split("; ")

    @property
    def surnames(self) -> list[str]:
        return [name.partition(",")[0] for name in self.names]

    @property
    def in_text(self) -> str:
        who = listed(self.surnames) if len(self.names) < 3 else f"{self.surnames[0]} et al."
        return f"{who}, {self.year}"

    @property
    def in_full(self) -> str:
        where = ", ".join(filter(None, [self.venue, self.volume, self.pages]))
        link = f" doi:{self.doi}" if self.doi else ""
        return f"{listed(self.names)} ({self.year}). {self.title}. {where}.{link}"

    @property
    def bibtex(self) -> str:
        fields = {
            "author": escaped(" and ".join(self.names)),
            # Braced again, so that no style turns ROC into roc.
            "title": f"{{{escaped(self.title)}}}",
            "journal" if self.volume else "booktitle": escaped(self.venue),
            "year": str(self.year),
            "volume": self.volume,
            "pages": escaped(self.pages),
            "doi": self.doi,
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        kind = "article" if self.volume else "inproceedings"
        return f"@{kind}{{{self.surnames[0].lower()}{self.year},\n{lines}}}\n"


CLUSTERING = Work(
    "Cameron, A. C.; Gelbach, J. B.; Miller, D. L.", 2011,
    "Robust inference with multiway clustering",
    "Journal of Business & Economic Statistics", "29", "238–249", "10.1198/jbes.2010.07136",
)  # fmt: skip
SATTERTHWAITE = Work(
    "Satterthwaite, F. E.", 1946, "An approximate distribution of estimates of variance components",
    "Biometrics Bulletin", "2", "110–114", "10.2307/3002019",
)  # fmt: skip
MOVER = Work(
    "Zou, G. Y.; Donner, A.", 2008,
    "Construction of confidence limits about effect measures: A general approach",
    "Statistics in Medicine", "27", "1693–1702", "10.1002/sim.3095",
)  # fmt: skip
HOLM = Work(
    "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure",
    "Scandinavian Journal of Statistics", "6", "65–70",
)  # fmt: skip
DELONG = Work(
    "DeLong, E. R.; DeLong, D. M.; Clarke-Pearson, D. L.", 1988,
    "Comparing the areas under two or more correlated receiver operating characteristic curves: "
    "A nonparametric approach",
    "Biometrics", "44", "837–845", "10.2307/2531595",
)  # fmt: skip
READER_AVERAGE = Work(
    "Obuchowski, N. A.; Rockette, H. E.", 1995,
    "Hypothesis testing of diagnostic accuracy for multiple readers and multiple tests: "
    "An ANOVA approach with dependent observations",
    "Communications in Statistics – Simulation and Computation", "24", "285–308",
)  # fmt: skip
HILLIS = Work(
    "Hillis, S. L.", 2007,
    "A comparison of denominator degrees of freedom methods for multiple observer ROC analysis",
    "Statistics in Medicine", "26", "596–619", "10.1002/sim.2532",
)  # fmt: skip
HEADPHONE_SCREENS = {
    "huggins": Work(
        "Milne, A. E.; Bianco, R.; Poole, K. C.; Zhao, S.; Oxenham, A. J.; Billig, A. J.; "
        "Chait, M.", 2021, "An online headphone screening test based on dichotic pitch",
        "Behavior Research Methods", "53", "1551–1562", "10.3758/s13428-020-01514-0",
    ),
    "antiphase": Work(
        "Woods, K. J. P.; Siegel, M. H.; Traer, J.; McDermott, J. H.", 2017,
        "Headphone screening to facilitate web-based auditory experiments",
        "Attention, Perception, & Psychophysics", "79", "2064–2072", "10.3758/s13414-017-1361-2",
    ),
}  # fmt: skip
_AASIST = Work(
    "Jung, J.; Heo, H.-S.; Tak, H.; Shim, H.; Chung, J. S.; Lee, B.-J.; Yu, H.-J.; Evans, N.", 2022,
    "AASIST: Audio anti-spoofing using integrated spectro-temporal graph attention networks",
    "Proc. ICASSP", "", "6367–6371", "10.1109/ICASSP43922.2022.9747766",
)  # fmt: skip
_ASVSPOOF_5 = Work(
    "Wang, X.; Delgado, H.; Tak, H.; Jung, J.; Shim, H.; Todisco, M.; Kukanov, I.; Liu, X.; "
    "Sahidullah, M.; Kinnunen, T. H.; Evans, N.; Lee, K. A.; Yamagishi, J.", 2024,
    "ASVspoof 5: Crowdsourced speech data, deepfakes, and adversarial attacks at scale",
    "Proc. ASVspoof 2024 Workshop", "", "1–8", "10.21437/ASVspoof.2024-1",
)  # fmt: skip
_RAWNET2 = Work(
    "Tak, H.; Patino, J.; Todisco, M.; Nautsch, A.; Evans, N.; Larcher, A.", 2021,
    "End-to-end anti-spoofing with RawNet2",
    "Proc. ICASSP", "", "6369–6373", "10.1109/ICASSP39728.2021.9414234",
)  # fmt: skip
_ANTIDEEPFAKE = Work(
    "Ge, W.; Wang, X.; Liu, X.; Yamagishi, J.", 2025,
    "Post-training for deepfake speech detection", "Proc. ASRU", "", "",
)  # fmt: skip
_DF_ARENA = Work(
    "Kulkarni, A.; Dowerah, S.; Kulkarni, A.; Alumäe, T.; Magimai Doss, M.", 2026,
    "Do compact SSL backbones matter for audio deepfake detection? A controlled study with RAPTOR",
    "arXiv", "2603.06164", "",
)  # fmt: skip
# By the detector's name without its options.
DETECTORS: dict[str, Sequence[Work]] = {
    "aasist": [_AASIST],
    "aasist-l": [_AASIST],
    "aasist-asvspoof5": [_AASIST, _ASVSPOOF_5],
    "rawnet2": [_RAWNET2],
    "antideepfake": [_ANTIDEEPFAKE],
    "df-arena": [_DF_ARENA],
}


class Citations:
    """Collects what is cited while a text is written, so that the list holds that and no more."""

    def __init__(self) -> None:
        self._works: set[Work] = set()

    def __call__(self, *works: Work) -> str:
        """As in " (Holm, 1979)", to follow a word. Empty for no works."""
        self._works.update(works)
        return f" ({'; '.join(work.in_text for work in works)})" if works else ""

    @property
    def works(self) -> list[Work]:
        return sorted(self._works, key=lambda work: (work.authors, work.year))
