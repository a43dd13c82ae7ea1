"""A study's words in one language: its own where it has them, else the language's defaults."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from studyapp.listening.answers import asks_confidence, reasons_in
from studyapp.listening.languages import language
from studyapp.listening.sql import one_row
from studyapp.models.design import Block
from studyapp.models.study import Study, StudyText

_AGREEMENTS_THAT_NAME_PAY = ("consent", "guardian_consent")


class Wording:
    def __init__(self, study: Study, code: str) -> None:
        self.study = study
        self.language = language(code if code in study.languages else study.languages[0])
        self._own = one_row(StudyText, study_id=study.pk, language=self.language.code)

    def text(self, name: str) -> str:
        """`name` is one of the language's texts. Those of StudyText can be the study's own."""
        if own := getattr(self._own, name, "").strip():
            return own
        default = self.language.texts[name].strip()
        if name in _AGREEMENTS_THAT_NAME_PAY and self.study.reward:
            amount = money(self.study.reward + self.study.bonus, self.study.currency)
            return f"{default}\n\n{self.language.texts['pay'].format(amount=amount)}"
        if name == "title" and self.study.title != Study._meta.get_field("title").default:
            return self.study.title
        return default

    def translated(self, words: Mapping[str, str]) -> str:
        """In this language, or else in the study's first that has them. "" if none has."""
        codes = (self.language.code, *self.study.languages)
        return next((words[code] for code in codes if code in words), "")

    def instructions(self) -> str:
        """The instructions, then a sentence for each part of the design that they need not name."""
        study = self.study
        # A researcher's own instructions are their protocol: nothing is added to them.
        if self._own_instructions:
            return self._own_instructions
        applies = {"practice": study.practice_clips, "traps": study.attention_traps}
        if study.names_blocks:
            return self._with_sentences("instructions_blocks", applies)
        return self._with_sentences("instructions", {**self._about_answers(Block("")), **applies})

    def block_instructions(self, block: Block, is_only_block: bool) -> str:
        """Shown before the block's first trial. "" if the study's own instructions cover it."""
        own = self.translated(block.instructions)
        return own if own or (is_only_block and self._own_instructions) else self.built_in(block)

    def built_in(self, block: Block) -> str:
        """The task's own instructions, and a sentence for each of the block's options."""
        applies = {
            "scale": block.scale_steps,
            "replay": not block.max_plays,
            "max_plays": block.max_plays,
            **self._about_answers(block),
            "advice": block.advice,
            "feedback": block.feedback,
        }
        return self._with_sentences(f"instructions_{block.task}", applies)

    @property
    def _own_instructions(self) -> str:
        return str(getattr(self._own, "instructions", "")).strip()

    def _about_answers(self, block: Block) -> dict[str, object]:
        reasons = reasons_in(self.study, block)
        return {
            "confidence": asks_confidence(self.study, block),
            "reason_optional": reasons == Study.Reasons.OPTIONAL,
            "reason_required": reasons == Study.Reasons.REQUIRED,
        }

    def _with_sentences(self, name: str, applies: Mapping[str, object]) -> str:
        extras = [self.language.texts[f"instructions_{part}"] for part in applies if applies[part]]
        return f"{self.text(name)}\n\n{' '.join(extras)}"


def money(amount: Decimal, currency: str) -> str:
    digits = f"{amount:.2f}".removesuffix(".00")
    return f"{currency}\N{NO-BREAK SPACE}{digits}"


@lru_cache(maxsize=256)
def to_html(markdown: str) -> str:
    """Markdown as HTML that can run nothing and load nothing."""
    import nh3
    from markdown_it import MarkdownIt

    html = MarkdownIt("commonmark", {"html": False}).disable("image").render(markdown)
    # The page has its own h1.
    html = html.replace("<h1>", "<h2>").replace("</h1>", "</h2>")
    return nh3.clean(
        html,
        url_schemes={"http", "https", "mailto", "tel"},
        set_tag_attribute_values={"a": {"target": "_blank"}},
    )
