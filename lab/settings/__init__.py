"""lab.toml: its keys, its presets, and how it is loaded."""

from .load import parse_settings
from .method import Method, Specification
from .model import Alerts, Settings
from .setting_aside import load_settings
from .source import Source

__all__ = ["Alerts", "Method", "Settings", "Source", "Specification", "load_settings", "parse_settings"]
