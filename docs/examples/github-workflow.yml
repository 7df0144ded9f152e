# Copy this to .github/workflows/. It expects the models in models/, and bddplan in requirements.txt.
name: models
on: pull_request
permissions:
  contents: read

jobs:
  models:
    runs-on: ubuntu-latest
    env:
      BASE: ${{ github.event.pull_request.base.sha }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install -r requirements.txt

      # Warnings exit 1, and only mark their lines.
      - name: Errors and slips
        run: bddplan check models --format github || [ $? -eq 1 ]

      - name: Properties
        run: bddplan test models --time-limit 60 --format github --junit properties.xml

      # A difference may be what the author wants, so it goes into the summary and fails nothing.
      - name: What has changed
        run: |
          git worktree add --quiet --detach "$RUNNER_TEMP/base" "$BASE"
          for problem in models/*/p*.pddl; do
            [ -f "$RUNNER_TEMP/base/$problem" ] || continue
            echo "$problem"
            bddplan diff "$RUNNER_TEMP/base/$problem" "$problem" --time-limit 60 --quiet 2>&1 || true
          done | sed 's/^/    /' >> "$GITHUB_STEP_SUMMARY"

      - name: Optimal costs
        run: bddplan batch models --time-limit 60 --baseline models/baseline.jsonl --junit costs.xml
