from .batch import batch_report
from .report import html_report

__all__ = ["batch_report", "html_report"]
