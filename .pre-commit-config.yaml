# Local hooks, so that they use the same tools as CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and mypy
        entry: bash scripts/lint
        language: system
        types_or: [python, pyi, toml]
        pass_filenames: false
      - id: no-weights
        name: no model weights
        entry: model weights are fetched by the build, and never committed
        language: fail
        files: \.(tflite|onnx|task|pt|pth|safetensors)$
