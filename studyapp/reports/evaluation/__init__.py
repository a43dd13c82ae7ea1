"""Judge a file of scores against a key, as ASVspoof does. Needs no study and no database."""
