columns:
  carrier: { type: text, from: [carrier_code, carrier] }
  name: text
  # Lists of US carriers have no country column.
  country: { type: text, from: [country, "'United States'"] }
