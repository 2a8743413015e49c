name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: .ci/run

  build:
    env:
      UCMODELS_REPOSITORY: ${{ github.repository }}  # for the Binder and Colab buttons
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: make .venv/pglib book  # with pglib-uc, whose stored schedules are then checked again
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

  # Replaces the branch that the Binder and Colab buttons open, whose notebooks install this commit.
  launch:
    if: github.event_name == 'push'
    needs: [test, build]
    runs-on: ubuntu-latest
    timeout-minutes: 15
    concurrency: launch
    env:
      UCMODELS_REPOSITORY: ${{ github.repository }}
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: |
          make .venv/book
          .venv/bin/python -m ucmodels.studies.site "$GITHUB_SHA"
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --all --message "Set the notebooks up for Binder and Colab"
          git push --force origin HEAD:refs/heads/book-launch

  deploy:
    if: github.event_name == 'push'
    needs: [test, build]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
