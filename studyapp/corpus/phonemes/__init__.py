"""Does a text hold a language's sounds, and in their usual proportions? No Django."""
