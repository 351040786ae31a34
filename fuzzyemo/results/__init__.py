"""The sections of results.json, from which every report is drawn. Internal."""
