"""A user's table, from a CSV file, a workbook or a DataFrame: cells, numbers, the header, and units in headings.

Nothing here knows what the columns mean. Each reader passes in the words that it recognises.
"""
