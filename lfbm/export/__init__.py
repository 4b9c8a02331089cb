"""Results as files: saved fits, tables, figures, the report and the script."""
