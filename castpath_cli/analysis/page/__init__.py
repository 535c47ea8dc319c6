"""The report's page: its template, style and scripts, and the data they work on."""
