- id: pricespec-check
  name: pricespec check
  description: Validate pricespec specs without fitting them or reading their data.
  entry: pricespec check --no-data
  language: python
  files: (^|/)(spec|specs/.*)\.ya?ml$
