- id: bddplan-check
  name: bddplan check
  description: Report errors and likely slips in the PDDL files that have changed.
  entry: bddplan check
  language: python
  files: '(?i)\.pddl$'
  require_serial: true

- id: bddplan-test
  name: bddplan test
  description: Check the files of properties whenever a model, a plan or such a file has changed.
  entry: bddplan test --quiet
  args: [--time-limit, "60", .]
  language: python
  files: '(?i)(\.pddl|\.plan|properties\.toml)$'
  pass_filenames: false
