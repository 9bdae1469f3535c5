"""The metrics, one to a file. `protocol.py` says what each must supply."""
