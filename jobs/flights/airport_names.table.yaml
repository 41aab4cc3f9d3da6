# The Bureau of Transportation Statistics look-up table L_AIRPORT_ID.
optional: true
columns:
  code: integer
  description: text
