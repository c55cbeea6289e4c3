"""Answers as tables and files to hand over. The page, the report and the commands all take them from here."""
