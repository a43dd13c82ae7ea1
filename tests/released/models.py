"""Trains a tiny model of each kind named, into `models/`, with whichever version is imported.

RawNet2 is left out, because its weights cannot be made small enough to keep in a repository.
"""

import shutil
import sys
from pathlib import Path

import transformers
from django.core.management import execute_from_command_line

SMALL = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2}
BRIEF = "epochs=1,seconds=0.3"
RECIPES = [
    "lfcc-gmm:components=2",
    "first-digit:trees=10,criterion=gini",
    f"lfcc-lcnn:{BRIEF}",
    f"aasist-l:{BRIEF},start=scratch",
    f"ssl-probe:{BRIEF},encoder=encoders/speech",
    f"wav2vec2:{BRIEF},schedule=plain,encoder=encoders/speech",
    f"fuseast:{BRIEF},encoder=encoders/ast",
]


def save_encoders(folder):
    speech = transformers.Wav2Vec2Config(
        **SMALL,
        intermediate_size=32,
        conv_dim=(16, 16, 16),
        conv_kernel=(10, 8, 8),
        conv_stride=(5, 8, 8),
        num_conv_pos_embeddings=4,
        num_conv_pos_embedding_groups=2,
    )
    transformers.Wav2Vec2Model(speech).save_pretrained(folder / "speech")
    transformers.Wav2Vec2FeatureExtractor().save_pretrained(folder / "speech")
    ast = transformers.ASTConfig(**SMALL, intermediate_size=32, max_length=100)
    transformers.ASTModel(ast).save_pretrained(folder / "ast")
    transformers.ASTFeatureExtractor(max_length=100).save_pretrained(folder / "ast")


if __name__ == "__main__":
    save_encoders(Path("encoders"))
    for recipe in RECIPES:
        if (kind := recipe.partition(":")[0]) in sys.argv[1:]:
            line = f"earwitness train --corpus voices --detector {recipe} --out models/{kind}"
            execute_from_command_line(line.split())
    shutil.rmtree("encoders")
