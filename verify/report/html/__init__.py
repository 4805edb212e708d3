"""Pages of one file each. They show what the checker computed, and use no network."""

from kexcheck.verify.report.html.audit import write_audit_page
from kexcheck.verify.report.html.gains import write_gains_page
from kexcheck.verify.report.html.variants import write_variants_page

__all__ = ["write_audit_page", "write_gains_page", "write_variants_page"]
