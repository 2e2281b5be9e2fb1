"""The filled cells of CSV and Excel files, at a cost in step with what the files hold."""
