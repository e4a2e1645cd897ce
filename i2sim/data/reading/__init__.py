"""Data files as people save them and providers publish them, read into a DataFrame.

`table` leads a file through these steps:

1. Bytes (`source`) become a `Grid` of text cells (`delimited`, `workbook`).
2. The grid becomes `Column` objects: by its rows if the dates run along the top (`across`), and
   else by its columns (`wide`, `header`). Stata and Parquet files start here (`datasets`).
3. Some columns are found to be the dates (`dates`, `frequencies`).
4. A table that has several rows for a period, or several periods in a row, is reshaped (`long`,
   `calendars`).
5. A warning names any number that no column has taken (`rows`).
6. The chosen columns, and only those, become floats (`numbers`).
"""
