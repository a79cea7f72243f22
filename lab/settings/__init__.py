"""lab.toml: its keys, its presets, and how it is loaded."""

from .load import load_settings, parse_settings
from .model import Alerts, Material, Method, Settings, Source, Specification

__all__ = ["Alerts", "Material", "Method", "Settings", "Source", "Specification", "load_settings", "parse_settings"]
