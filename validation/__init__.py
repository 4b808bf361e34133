"""The papers' claims beside our records. `python -m validation` rebuilds docs/validation.md."""
