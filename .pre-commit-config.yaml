# These hooks run the tools of the active environment, so `.ci/constraints.txt` alone pins their versions.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: layers
        name: import-linter
        entry: lint-imports
        language: system
        files: ^(mechanism/|verify/|pyproject\.toml)
        pass_filenames: false
