"""Codes reasons in any language by their likeness to the codebook's examples. Imports torch."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import torch
from transformers import AutoModel, AutoTokenizer
from transformers.utils import logging as transformers_logging

from detector.errors import InputError
from detector.progress import track
from studyapp.datasets.reasons.codebook import ABSENT, Codebook
from studyapp.datasets.reasons.coder import Coder
from studyapp.datasets.reasons.words import split_clauses

MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
REVISION = "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"
_RIDGE = 0.1
_BATCH = 64
_LONGEST_TOKENS = 128


def suggest_codes(reasons: Sequence[str], codebook: Codebook) -> list[str]:
    """Each reason's codes, separated by spaces: at most one for each of its clauses."""
    examples = _examples(codebook)
    coder = Coder(codebook)
    clauses_of = [
        [clause for clause in split_clauses(reason) if not coder.has_denial(clause)]
        for reason in reasons
    ]
    # Sorted by length so that a batch is mostly text rather than padding.
    clauses = sorted({clause for some in clauses_of for clause in some}, key=lambda c: (len(c), c))
    if not clauses:
        return [""] * len(reasons)
    vectors = _embed([*examples, *clauses])
    known, unknown = vectors[: len(examples)], vectors[len(examples) :]
    # Ridge regression weighs what sets the examples apart; all of them are about a voice.
    weights = unknown @ known.T @ np.linalg.inv(known @ known.T + _RIDGE * np.eye(len(known)))
    codes = list(examples.values())
    code_of = {
        clause: _best_code(codes, row, codebook.model.threshold)
        for clause, row in zip(clauses, weights, strict=True)
    }
    return [codebook.join(code_of[clause] for clause in some) for some in clauses_of]


def _best_code(codes: list[str], weights: np.ndarray, threshold: float) -> str:
    """The theme whose examples weigh most, and then whether it is present or absent."""
    by_code: dict[str, float] = defaultdict(float)
    by_theme: dict[str, float] = defaultdict(float)
    for code, weight in zip(codes, weights, strict=True):
        by_code[code] += weight
        by_theme[code.removesuffix(ABSENT)] += weight
    theme = max(by_theme, key=by_theme.__getitem__)
    if by_theme[theme] < threshold:
        return ""
    return theme + ABSENT if by_code[theme + ABSENT] > by_code[theme] else theme


def _examples(codebook: Codebook) -> dict[str, str]:
    examples = dict.fromkeys(codebook.model.other_examples, "")
    for key, theme in codebook.themes.items():
        examples |= dict.fromkeys(theme.examples or [theme.label], key)
        examples |= dict.fromkeys(theme.absent_examples, key + ABSENT)
    # Clauses come without their full stops, which would otherwise count as a difference.
    return {text.rstrip("."): code for text, code in examples.items()}


@torch.inference_mode()
def _embed(texts: list[str]) -> np.ndarray:
    """Unit vectors: the mean over tokens, as the model was trained."""
    transformers_logging.disable_progress_bar()
    try:
        tokenizer = AutoTokenizer.from_pretrained(MODEL, revision=REVISION)
        model = AutoModel.from_pretrained(MODEL, revision=REVISION, use_safetensors=True).eval()
    except OSError as error:
        raise InputError(
            f"Cannot load {MODEL} (about 480 MB) from the Hugging Face hub. "
            "Check the connection, or do without the model and use the codebook alone."
        ) from error
    vectors = []
    for start in track(range(0, len(texts), _BATCH), "Reading reasons"):
        tokens = tokenizer(
            texts[start : start + _BATCH],
            padding=True,
            truncation=True,
            max_length=_LONGEST_TOKENS,
            return_tensors="pt",
        )
        states = model(**tokens).last_hidden_state * tokens["attention_mask"].unsqueeze(-1)
        vectors.append(torch.nn.functional.normalize(states.sum(dim=1)))
    return torch.cat(vectors).numpy()
