# Plain text, a row for each line.
format: text
columns:
  line: text
