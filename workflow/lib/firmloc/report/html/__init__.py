"""The study as one page to explore. Its templates and scripts are in workflow/report/page."""
