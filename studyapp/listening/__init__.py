"""The participant's side: dealing, steps, screening, quality flags, API and pages."""
