"""Checks a certificate. It needs only NumPy, and docs/certificate-rules.md says why each of its rules is valid.

Read `model` and `node`, then the rules in `narrowing`, `tables` and `semidefinite`, then `proof`. `file` is the parser.
"""
