import pytest

SMALL = {
    "hidden_size": 16,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "intermediate_size": 32,
}


@pytest.fixture(scope="session")
def encoders(tmp_path_factory):
    """A folder of tiny, untrained models of each kind that a detector can be built on."""
    import torch
    import transformers as hub

    speech = {
        **SMALL,
        "conv_dim": (16, 16, 16),
        "conv_kernel": (10, 8, 8),
        "conv_stride": (5, 8, 8),
        "num_conv_pos_embeddings": 4,
        "num_conv_pos_embedding_groups": 2,
    }
    xls_r = {"do_stable_layer_norm": True, "feat_extract_norm": "layer", "conv_bias": True}
    whisper = hub.WhisperConfig(
        d_model=16,
        encoder_layers=2,
        decoder_layers=1,
        encoder_attention_heads=2,
        decoder_attention_heads=2,
        encoder_ffn_dim=32,
        decoder_ffn_dim=32,
    )
    torch.manual_seed(0)
    # With the heads that the published models have.
    models = {
        "wav2vec2": hub.Wav2Vec2ForCTC(hub.Wav2Vec2Config(**speech)),
        "xls-r": hub.Wav2Vec2ForPreTraining(hub.Wav2Vec2Config(**speech, **xls_r)),
        "hubert": hub.HubertModel(hub.HubertConfig(**speech)),
        "wavlm": hub.WavLMModel(hub.WavLMConfig(**speech)),
        "whisper": hub.WhisperForConditionalGeneration(whisper),
        "ast": hub.ASTForAudioClassification(hub.ASTConfig(**SMALL, max_length=100)),
        "vit": hub.ViTForImageClassification(hub.ViTConfig(**SMALL)),
    }
    models["ast"].base_model.embeddings.position_embeddings.data.normal_(0, 0.1)
    folder = tmp_path_factory.mktemp("encoders")
    for name, model in models.items():
        model.save_pretrained(folder / name)
    # XLS-R is published in PyTorch's own format.
    (folder / "xls-r" / "model.safetensors").unlink()
    torch.save(models["xls-r"].state_dict(), folder / "xls-r" / "pytorch_model.bin")
    return folder


@pytest.fixture(autouse=True, scope="package")
def one_thread():
    """Tiny networks gain nothing from more, and lose much on a busy machine."""
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(before)
