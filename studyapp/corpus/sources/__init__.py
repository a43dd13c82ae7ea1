"""Where clips come from: a folder, a zip, a manifest, a protocol file or the hub. No Django."""
