"""From columns of numbers to a record, whether they came as text, in a workbook or in a MAT file."""
