"""One archive of a whole site, which opens on either database and in every later release."""
