"""Open a user's ONNX model."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from detector.errors import InputError


def open_session(path: Path, edit: Callable[[Any], None] | None = None) -> Any:
    """A session on one core, since clips are made in parallel. `edit` changes the model first."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    try:
        model = _edited(path, edit) if edit else str(path)
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # The errors of protobuf and ONNX Runtime share no base.
        raise InputError(f"{path} cannot be read as an ONNX model: {error}") from error


def _edited(path: Path, edit: Callable[[Any], None]) -> bytes:
    import onnx

    model = onnx.load(path, format="protobuf")
    edit(model)
    return model.SerializeToString()
