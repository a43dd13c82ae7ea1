import pytest


@pytest.fixture(scope="session")
def save_classifier(tmp_path_factory):
    """Saves a tiny wav2vec2 classifier with the given class names, always with the same weights."""
    import torch
    import transformers

    def save(labels, kind="Wav2Vec2ForSequenceClassification"):
        torch.manual_seed(0)
        config = transformers.Wav2Vec2Config(
            hidden_size=16,
            num_hidden_layers=1,
            num_attention_heads=1,
            intermediate_size=16,
            conv_dim=(8, 8, 8),
            conv_stride=(10, 8, 8),
            conv_kernel=(10, 8, 8),
            num_conv_pos_embeddings=4,
            num_conv_pos_embedding_groups=2,
            initializer_range=0.5,
            id2label=dict(enumerate(labels)),
        )
        folder = tmp_path_factory.mktemp("classifier")
        getattr(transformers, kind)(config).save_pretrained(folder)
        transformers.Wav2Vec2FeatureExtractor().save_pretrained(folder)
        return folder

    return save
