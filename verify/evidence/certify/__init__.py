"""Certificates: the evidence for a result, in the form that `recheck.py` reads. See docs/certificates.md."""
