description: What the shop's pages send, as JSON Lines. A retry sends an event twice.
columns:
  id: text
  visitor: text
  sent_at: timestamp
  kind: text
  product: text
  amount: { type: "decimal(9,2)", optional: true }
