from .report import html_report

__all__ = ["html_report"]
