"""One lab as it is being served."""

from ..flows.open_lab import why_not_judged
from ..flows.previewing import Preview
from ..lab.errors import SettingsError
from ..lab.folder import Lab, digest
from ..lab.settings import Settings, load_settings
from ..lab.settings.mistakes import read_toml_text
from ..lab.settings.model import Web
from ..lab.settings.setting_aside import InForce, in_force
from .throttle import Throttle
from .work import Work

_NOTHING_IS_JUDGED = "The settings file has a mistake, so nothing new is judged until it is mended."


class Site:
    def __init__(self, lab: Lab, web: Web, address: str) -> None:
        self.lab, self.web, self.address = lab, web, address
        self.work = Work(lab)
        self.throttle = Throttle()
        self.previews: dict[str, Preview] = {}  # by the upload's token
        self._parsed = "", InForce(load_settings(lab), {})

    @property
    def has_tls(self) -> bool:
        return bool(self.web.cert or self.web.proxy)

    def cookie(self, what: str) -> str:
        """Browsers share a host's cookies among its ports, so each lab's have a name of their own."""
        return f"{'__Host-' if self.has_tls else ''}guardband-{what}-{digest(str(self.lab.root))[:8]}"

    def settings(self) -> tuple[Settings, str | None]:
        """Those in lab.toml; while that has a mistake, the last good ones and what people are told of it."""
        try:
            text = read_toml_text(self.lab.settings_file)
            if text != self._parsed[0]:
                last_good = self._parsed[1].settings
                self._parsed = text, in_force(text, (), lambda: last_good.without_secrets.get("method", {}))
        except SettingsError as mistake:
            return self._parsed[1].settings, f"{_NOTHING_IS_JUDGED} {mistake}"
        found = self._parsed[1]
        told = (why_not_judged(name, why) for name, why in found.mistakes.items())
        return found.settings, " ".join(told) or None
