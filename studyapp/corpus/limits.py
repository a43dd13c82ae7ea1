"""How much an import accepts. Each is well above the largest public corpus's need."""

MAX_CLIP_SECONDS = 30 * 60
MAX_CLIP_BYTES = 1024**3
MAX_CLIPS = 2_000_000
MAX_UPLOAD_BYTES = 20 * 1024**3
MAX_UNPACKED_BYTES = 200 * 1024**3
MAX_ZIP_ENTRIES = 2_000_000
