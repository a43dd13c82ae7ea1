"""The report's figures, each one column of a paper wide. Nothing is drawn until it is asked for."""
