# The Bureau of Transportation Statistics look-up table L_UNIQUE_CARRIERS.
optional: true
columns:
  code: text
  description: text
