columns:
  tail_number: { type: text, from: [tailnum], nulls: [NA] }
  manufacturer: text
  model: text
