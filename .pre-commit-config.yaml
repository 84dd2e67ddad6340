# The quick part of `make lint`, with the same tools from .venv. `make hooks` installs it.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: clang-format
        name: clang-format
        entry: .venv/bin/clang-format -i
        language: system
        files: ^(csrc|examples/c|tests/native)/.*\.[ch](pp)?$
      - id: python-layers
        name: layers of Python imports
        entry: env PYTHONPATH=python .venv/bin/lint-imports
        language: system
        files: ^python/
        pass_filenames: false
      - id: native-layers
        name: layers of C++ includes
        entry: .venv/bin/python .ci/check-includes
        language: system
        files: ^csrc/
        pass_filenames: false
