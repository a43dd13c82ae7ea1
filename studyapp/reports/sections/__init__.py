"""The sections that speak of the report as a whole, whatever its topics."""
