"""Tables, figures, HTML and LaTeX. Nothing here knows about studies."""
