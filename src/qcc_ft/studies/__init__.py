"""Studies: from a small file to statistics, fitted numbers and figures."""

from qcc_ft.studies.analysis.analyze import Analysis, analyze_stats
from qcc_ft.studies.records.stats_file import read_stats
from qcc_ft.studies.study import Study

__all__ = ["Analysis", "Study", "analyze_stats", "read_stats"]
