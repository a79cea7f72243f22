"""lab.toml: its keys, its presets, and how it is loaded."""

from .load import load_settings, parse_settings
from .method import Method, Specification
from .model import Alerts, Settings
from .source import Source

__all__ = ["Alerts", "Method", "Settings", "Source", "Specification", "load_settings", "parse_settings"]
