"""HTML pages: the report of a scenario or of a Python session, and the pages of marks."""
